fn main() -> std::process::ExitCode {
    hopfade::cli::main()
}
