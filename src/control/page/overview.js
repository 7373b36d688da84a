// A network as a whole: a tile for each input, link and output, with its level.

// A tile's bar is empty this far below full scale.
const BAR_DB = 100;
// A level is dimmed once no sample has passed for this long.
const STILL_MS = 2000;

function element(tag, className, parent) {
  return parent.appendChild(Object.assign(document.createElement(tag), { className }));
}

class Tile {
  samples = null;
  movedAt = 0;

  // `choice` is what a click on it chooses. An input has none.
  constructor(parent, name, tip, choice, onChoose) {
    this.choice = choice;
    this.box = Object.assign(element(choice ? "button" : "div", "tile", parent), { title: tip });
    if (choice) this.box.onclick = () => onChoose(choice);
    if (choice?.link) element("small", "number", this.box).textContent = choice.link;
    element("span", "name", this.box).textContent = name;
    [this.level, this.noise, this.fault] = ["level", "noise", "fault bad"].map(kind => element("span", kind, this.box));
  }

  show({ level, samples, noise, clips, lacks_peer }) {
    if (samples !== this.samples) [this.samples, this.movedAt] = [samples, performance.now()];
    this.box.classList.toggle("still", performance.now() - this.movedAt > STILL_MS);
    this.box.style.setProperty("--bar", `${100 * clamped(1 + (level ?? -BAR_DB) / BAR_DB, [0, 1])}%`);
    this.level.textContent = level === null ? "…" : level <= NO_NOISE_DBFS ? "silent" : level.toFixed(1);
    if (noise !== undefined) this.noise.textContent = noise > NO_NOISE_DBFS ? `noise ${noise.toFixed(1)}` : "no noise";
    this.fault.textContent = [lacks_peer && "no peer", clips > 0 && `${clips} clipped`].filter(Boolean).join(", ");
  }
}

class Overview {
  // Lists of `inputs`, `links` and `outputs`, made when the first levels come.
  tiles = null;

  constructor(onChoose) {
    this.onChoose = onChoose;
  }

  build({ inputs, links, outputs }) {
    const tip = link => `${link.name}\nfrom ${inputs[link.from].name}\nto ${outputs[link.to].name}`;
    this.tiles = {
      inputs: inputs.map(({ name }) => new Tile(byId("inputs"), name, name)),
      links: links.map((link, index) => new Tile(byId("links"), link.name, tip(link), { link: index + 1 }, this.onChoose)),
      outputs: outputs.map(({ name }) => new Tile(byId("outputs"), name, name, { output: name }, this.onChoose)),
    };
    byId("overview").hidden = byId("chosen").hidden = false;
  }

  show(network, chosen) {
    if (this.tiles === null) this.build(network);
    for (const [kind, tiles] of Object.entries(this.tiles)) {
      tiles.forEach((tile, index) => {
        tile.show(network[kind][index]);
        tile.box.classList.remove("joined");
        if (tile.choice) tile.box.ariaPressed = String(isSameChoice(tile.choice, chosen));
      });
    }
    // The chosen link's ends are marked, and so are the chosen output's links and their inputs.
    network.links.forEach(({ from, to }, index) => {
      const path = [this.tiles.inputs[from], this.tiles.links[index], this.tiles.outputs[to]];
      if (path.some(tile => tile.box.ariaPressed === "true")) path.forEach(tile => tile.box.classList.add("joined"));
    });
  }
}

const isSameChoice = (one, other) => one.link === other.link && one.output === other.output;
