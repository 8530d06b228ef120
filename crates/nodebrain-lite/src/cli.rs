//! The command line: the subcommands, and the help for `nb`'s own style of arguments.

use std::error::Error;
use std::ffi::OsString;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, FromArgMatches, Subcommand, ValueHint};
use clap_complete::Shell;

use crate::{MODULES, profile, run, shell};

const NAME: &str = env!("CARGO_PKG_NAME");
const VERSION: &str = env!("CARGO_PKG_VERSION");

const ARGUMENTS: &str = "\
Taken in order, as NodeBrain's nb takes them:
  FILE[,a=1]   run a script, with parameters
  =            run the commands on standard input
  -            prompt for commands
  ~FILE        compare a script with its transcript
  term=value   set a parameter for the scripts that follow
  :COMMAND     run one command";

const EXAMPLES: &str = "\
Examples:
  nodebrain-lite replay cpu.csv
      What would have paged me?
  nodebrain-lite -b rules.nb events.nb
      Run two scripts, and stop at the first error.
  collect | nodebrain-lite --quiet -s rules.nb
      Take commands from a pipe, and keep timers running until stopped.
  nodebrain-lite --attach control.sock ':watch(\"orders\"):pause 2h'
      Give a command to a server that was started with --control.
  nodebrain-lite
      Try things out in the shell, where \"help\" lists the verbs and node types.";

const SWITCHES: [(&str, Option<char>, &str); 6] = [
    (
        "bail",
        Some('b'),
        "Stop at the first error, with status 254",
    ),
    (
        "daemon",
        Some('d'),
        "Then detach, and run timers and pipes until stopped",
    ),
    (
        "prompt",
        Some('p'),
        "Prompt for commands after the arguments",
    ),
    (
        "query",
        Some('q'),
        "Ask for the unknown terms that rules need, after the arguments",
    ),
    (
        "servant",
        Some('s'),
        "Then read standard input and run timers, until stopped",
    ),
    ("quiet", None, "Log warnings and errors only"),
];

const SETTINGS: [(&str, &str, &str); 5] = [
    ("log", "FILE", "Where a detached agent writes its log"),
    (
        "pidfile",
        "FILE",
        "Where a detached agent writes its process id",
    ),
    ("chdir", "DIRECTORY", "The agent's working directory"),
    ("user", "NAME", "The user to run as"),
    ("group", "NAME", "The group to run as"),
];

#[derive(Debug, Subcommand)]
enum Action {
    Replay(Box<nb_replay::Args>),
    Serve(Box<nb_serve::Args>),
    Profile(profile::Args),
    /// Print a script that completes this program's arguments
    #[command(
        after_help = "Example:\n  nodebrain-lite completions fish > ~/.config/fish/completions/nodebrain-lite.fish"
    )]
    Completions {
        /// The shell that will read it
        shell: Shell,
    },
    /// Write this program's manual pages into a directory
    #[command(after_help = "Example:\n  nodebrain-lite manpages ~/.local/share/man/man1")]
    Manpages {
        /// Where they go; it is created if need be
        directory: PathBuf,
    },
}

/// The whole command line. The order of `nb`'s arguments matters, so `run` reads those itself, and
/// they are here for the help, the manual pages and the completions.
fn definition() -> clap::Command {
    let switches = SWITCHES.map(|(name, short, help)| {
        Arg::new(name)
            .long(name)
            .short(short)
            .help(help)
            .action(ArgAction::SetTrue)
    });
    let settings = SETTINGS.map(|(name, value, help)| {
        Arg::new(name)
            .long(name)
            .value_name(value)
            .require_equals(true)
            .help(help)
    });
    let arguments = Arg::new("ARGUMENT")
        .num_args(0..)
        .value_hint(ValueHint::FilePath)
        .help(ARGUMENTS);
    let attach = Arg::new("attach")
        .long("attach")
        .value_name("SOCKET")
        .value_parser(clap::value_parser!(PathBuf))
        .conflicts_with_all(switches.iter().chain(&settings).map(Arg::get_id))
        .help(
            "Open the shell on the server that has this --control socket, or give it each :COMMAND",
        );
    Action::augment_subcommands(clap::Command::new(NAME))
        .version(VERSION)
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .after_help(EXAMPLES)
        .args_conflicts_with_subcommands(true)
        .args(switches)
        .args(settings)
        .arg(attach)
        .arg(arguments)
}

/// Does what the command line says. Its first word is the program's name.
pub(crate) fn dispatch(words: Vec<OsString>) -> Result<ExitCode, Box<dyn Error>> {
    let arguments = words.get(1..).unwrap_or_default();
    let has = |flags: &[&str]| {
        arguments
            .iter()
            .any(|word| flags.iter().any(|flag| word == flag))
    };
    let first = arguments
        .first()
        .and_then(|word| word.to_str())
        .unwrap_or_default();
    let mut definition = definition();
    if first == "help" || definition.find_subcommand(first).is_some() {
        return perform(Action::from_arg_matches(
            &definition.get_matches_from(words),
        )?);
    }
    if has(&["-h", "--help"]) {
        definition.print_help()?;
    } else if has(&["-V", "--version", "--about"]) {
        print_version()?;
    } else if arguments.iter().any(is_attach) {
        return attach(definition, &words);
    } else if let Some(message) = misplaced_subcommand(&definition, arguments) {
        definition
            .error(ErrorKind::InvalidSubcommand, message)
            .exit();
    } else {
        return Ok(run::run(arguments)?);
    }
    Ok(ExitCode::SUCCESS)
}

fn is_attach(word: &OsString) -> bool {
    word == "--attach" || word.as_encoded_bytes().starts_with(b"--attach=")
}

fn attach(mut definition: clap::Command, words: &[OsString]) -> Result<ExitCode, Box<dyn Error>> {
    let matches = (definition.try_get_matches_from_mut(words)).unwrap_or_else(|error| error.exit());
    let mut commands = Vec::new();
    for word in matches.get_many::<String>("ARGUMENT").into_iter().flatten() {
        let Some(command) = word.strip_prefix(':') else {
            let message = format!(
                "with --attach, expected :COMMAND, found {word:?}. Give a script on standard input"
            );
            definition.error(ErrorKind::InvalidValue, message).exit();
        };
        commands.push(command.trim());
    }
    let socket = matches.get_one::<PathBuf>("attach");
    Ok(shell::attach(
        socket.ok_or("expected --attach SOCKET")?,
        &commands,
    )?)
}

/// Catches `repaly rules.nb data.csv`, which would otherwise run both files as scripts.
fn misplaced_subcommand(definition: &clap::Command, arguments: &[OsString]) -> Option<String> {
    let mut words = arguments.iter().filter_map(|word| word.to_str());
    let word = words.find(|word| !word.starts_with(['-', '+']))?;
    let meant = nb_text::closest(
        word,
        definition.get_subcommands().map(clap::Command::get_name),
    )?;
    let is_plain_word = word.chars().all(char::is_alphabetic);
    (is_plain_word && !Path::new(word).exists())
        .then(|| format!("there is no file {word:?} (did you mean \"{NAME} {meant} ...\"?)"))
}

fn perform(action: Action) -> Result<ExitCode, Box<dyn Error>> {
    match action {
        Action::Replay(args) => nb_replay::run(*args, MODULES)?,
        Action::Serve(args) => return Ok(nb_serve::run(&args, MODULES)?),
        Action::Profile(args) => return Ok(profile::run(args)?),
        Action::Completions { shell } => {
            // The generator panics when a write fails, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut definition(), NAME, &mut script);
            io::stdout().write_all(&script)?;
        }
        Action::Manpages { directory } => fs::create_dir_all(&directory)
            .and_then(|()| clap_mangen::generate_to(definition(), &directory))
            .map_err(|error| format!("cannot write to {}: {error}", directory.display()))?,
    }
    Ok(ExitCode::SUCCESS)
}

fn print_version() -> Result<(), Box<dyn Error>> {
    let mut out = io::stdout();
    writeln!(out, "{NAME} {VERSION}")?;
    match MODULES.baseline_origin()? {
        Some(file) => writeln!(out, "baseline module: loaded from {}", file.display())?,
        None => writeln!(out, "baseline module: the linked copy")?,
    }
    Ok(())
}
