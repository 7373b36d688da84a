//! Imports run one way: no modules that lie side by side under `src/` import each other, directly or round a circle.
//!
//! A folder counts as one module to its siblings, so this holds for the first-level rooms too.
//! A parent and its child may import each other.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A path from the crate's root, such as `engine::chain`, in its parts.
type Name = Vec<String>;
/// For each module, what its `use` lines name.
type Imports = BTreeMap<Name, Vec<Name>>;

/// Adds the modules in `folder`, which is that of `parent`.
fn read(folder: &Path, parent: &[String], imports: &mut Imports) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let (mut module, stem) = (parent.to_vec(), path.file_stem().unwrap().to_str().unwrap());
        if !["mod", "lib"].contains(&stem) {
            module.push(stem.into());
        }
        if path.is_dir() {
            read(&path, &module, imports);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let used = used_by(&module, &fs::read_to_string(&path).unwrap());
            imports.insert(module, used);
        }
    }
}

/// What the `use` lines of a module name, but for those of the tests at its end.
fn used_by(module: &[String], source: &str) -> Vec<Name> {
    let mut lines = source.lines().take_while(|line| *line != "mod tests {");
    let mut used = Vec::new();
    while let Some(line) = lines.next() {
        let Some((before, tree)) = line.trim_start().split_once("use ") else { continue };
        if !["", "pub ", "pub(crate) ", "pub(super) "].contains(&before) {
            continue;
        }
        let mut tree = tree.to_owned();
        while !tree.contains(';') {
            tree += lines.next().unwrap();
        }
        used.extend(leaves(module, &tree));
    }
    used
}

/// The full names in a tree such as `super::{a, b::{self, C}};`. Another crate's come out as children that do not exist.
fn leaves(module: &[String], tree: &str) -> Vec<Name> {
    let (mut leaves, mut open) = (Vec::new(), vec![module.to_vec()]);
    for piece in tree.split_inclusive(['{', '}', ',', ';']) {
        let (path, mark) = piece.split_at(piece.len() - 1);
        let mut name = open.last().unwrap().clone();
        for part in path.split_whitespace().next().unwrap_or_default().split("::") {
            match part {
                "" | "self" => {}
                "crate" => name.clear(),
                "super" => name.truncate(name.len() - 1),
                _ => name.push(part.into()),
            }
        }
        if mark == "{" {
            open.push(name);
        } else if !path.trim().is_empty() {
            leaves.push(name);
        }
        if mark == "}" {
            open.pop();
        }
    }
    leaves
}

/// The module that defines what `name` names, through any that only pass it on.
fn home<'a>(name: &'a [String], imports: &'a Imports) -> &'a [String] {
    let depth = (0..=name.len()).rfind(|&depth| imports.contains_key(&name[..depth])).unwrap();
    let (module, rest) = name.split_at(depth);
    let is_passed_on = |used: &&Name| {
        used.last() == rest.first() && (depth + 1..=used.len()).any(|depth| imports.contains_key(&used[..depth]))
    };
    imports[module].iter().find(is_passed_on).map_or(module, |used| home(used, imports))
}

/// Each import between siblings that is part of a circle.
fn circles(imports: &Imports) -> Vec<String> {
    let mut edges = BTreeSet::new();
    for (module, used) in imports {
        for other in used.iter().map(|name| home(name, imports)) {
            if let Some(fork) = module.iter().zip(other).position(|(own, other)| own != other) {
                edges.insert((&module[..=fork], &other[..=fork]));
            }
        }
    }
    let leads = |from, to| {
        let (mut seen, mut waiting) = (BTreeSet::new(), vec![from]);
        while let Some(next) = waiting.pop() {
            waiting.extend(edges.iter().filter(|edge| edge.0 == next && seen.insert(edge.1)).map(|edge| edge.1));
        }
        seen.contains(to)
    };
    let closed = edges.iter().filter(|(from, to)| leads(*to, *from));
    closed.map(|(from, to)| format!("{} imports {}", from.join("::"), to.join("::"))).collect()
}

#[test]
fn no_modules_import_each_other() {
    let mut imports = Imports::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut imports);
    let circles = circles(&imports);
    assert!(circles.is_empty(), "these imports form circles:\n{}", circles.join("\n"));
}

#[test]
fn a_circle_is_found_between_rooms_and_through_a_parent() {
    let sources = [
        ("", ""),
        ("a", "pub use x::X;\nuse crate::b::B;"),
        ("a/x", "use super::{\n    y::{self, Y},\n};"),
        ("a/y", "use super::X as Other;"),
        ("b", "use std::fs;\nuse crate::{c, d};"),
        ("c", "use crate::a::X;"),
        ("d", "mod tests {\n    use crate::b::B;\n}"),
    ];
    let imports = Imports::from_iter(sources.map(|(path, source)| {
        let module: Name = path.split_terminator('/').map(String::from).collect();
        (module.clone(), used_by(&module, source))
    }));
    assert_eq!(
        circles(&imports),
        ["a imports b", "a::x imports a::y", "a::y imports a::x", "b imports c", "c imports a"]
    );
}
