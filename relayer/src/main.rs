//! The `sisu` command.

fn main() -> std::process::ExitCode {
    sisu_relayer::run()
}
