//! The program. Its commands are in the library, which keeps them private.

#[cfg(target_os = "linux")]
extern crate mimalloc;

#[cfg(not(target_os = "linux"))]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    emltt::command_line()
}
