//! Running the built program, with nothing of the user's environment but `PATH`.

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

/// The one that was built, unless `STEPWISE_PROGRAM` names another, such as a release.
pub fn program() -> PathBuf {
    std::env::var_os("STEPWISE_PROGRAM")
        .map_or(env!("CARGO_BIN_EXE_stepwise").into(), PathBuf::from)
}

/// With no home, it has no disk cache either.
pub fn stepwise() -> Command {
    let mut command = Command::new(program());
    command.env_clear().env("PATH", std::env::var_os("PATH").unwrap_or_default());
    if cfg!(windows) {
        // Without these, Windows has no sockets, temporary files or endings of programs.
        let needed = ["SystemRoot", "TEMP", "PATHEXT"].into_iter();
        command.envs(needed.filter_map(|name| Some((name, std::env::var_os(name)?))));
    }
    command
}

/// A path in the checkout.
pub fn project(path: &str) -> PathBuf {
    // After a cross build for Windows, it lacks a drive.
    let own = std::path::absolute(env!("CARGO_MANIFEST_DIR")).unwrap();
    own.ancestors().nth(2).unwrap().join(path)
}

/// With the system's own separator in paths.
pub fn native(text: &str) -> String {
    text.replace('/', std::path::MAIN_SEPARATOR_STR)
}

/// Every file under a folder of the checkout that has this extension, in order.
pub fn files_under(folder: &str, extension: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    let mut folders = vec![project(folder)];
    while let Some(folder) = folders.pop() {
        for entry in
            fs::read_dir(&folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()))
        {
            let path = entry.unwrap().path();
            if path.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|it| it == extension) {
                found.push(path);
            }
        }
    }
    assert!(!found.is_empty(), "no .{extension} file under {folder}");
    found.sort();
    found
}

/// The cases but those in `sizes`, which take too long for every test to check them again.
pub fn small_cases() -> Vec<PathBuf> {
    let mut paths = files_under("tests/cases", "ref");
    paths.retain(|path| !path.starts_with(project("tests/cases/sizes")));
    paths
}

pub fn case(name: &str) -> String {
    fs::read_to_string(project(&format!("tests/cases/{name}.ref"))).unwrap()
}

/// Runs an outside tool, which must be installed.
pub fn tool(command: &mut Command) -> Ran {
    let output = command.output();
    output
        .unwrap_or_else(|error| {
            panic!("{:?}: {error}; tests/run installs it", command.get_program())
        })
        .into()
}

#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n--- stdout\n{}\n--- stderr\n{}", self.out, self.err);
        self
    }

    /// On either stream.
    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        let said = self.out.contains(words) || self.err.contains(words);
        assert!(said, "no {words:?} in\n--- stdout\n{}\n--- stderr\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error} in {self:?}"))
    }
}

/// A scratch folder to run commands in.
pub struct Desk {
    folder: tempfile::TempDir,
    environment: Vec<(&'static str, String)>,
}

impl Desk {
    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), environment: Vec::new() }
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        self.write(name, contents);
        self
    }

    pub fn with_variables(
        mut self,
        variables: impl IntoIterator<Item = (&'static str, String)>,
    ) -> Self {
        self.environment.extend(variables);
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> =
            entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
        let mut command = stepwise();
        command
            .args(arguments)
            .current_dir(self.folder.path())
            .envs(self.environment.iter().cloned());
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// The arguments are split at spaces.
    pub fn run(&self, arguments: &str) -> Ran {
        self.command(arguments.split_whitespace()).output().unwrap().into()
    }

    pub fn pipe(&self, arguments: &str, input: &str) -> Ran {
        let mut child =
            self.command(arguments.split_whitespace()).stdin(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        child.wait_with_output().unwrap().into()
    }
}
