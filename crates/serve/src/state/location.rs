//! Where the server keeps its own files.

use std::env;
use std::path::{self, PathBuf};
use std::sync::{Arc, Mutex};

use nb_monitor::SeriesName;
use nb_profile::{Directory, DirectoryError};

use crate::{Args, Error, log};

/// The server's folder within a node's directory.
const FOLDER: &str = "serve";

pub(crate) type SharedDirectory = Arc<Mutex<Directory>>;

/// Claims `--state-dir`. Without it, the files go beside the state that says what has alerted, so
/// that the two are kept, moved and lost together. With no such state and no receiver, there are none.
pub(crate) fn find_directory(
    args: &Args,
    node_directories: &[String],
) -> Result<Option<SharedDirectory>, Error> {
    if let Some(path) = &args.state_dir {
        let unusable = |cause| Error::StateDirectory(path.clone(), cause);
        return claim(path.clone()).map(Some).map_err(unusable);
    }
    let mut places = Vec::from_iter(
        node_directories
            .iter()
            .map(|it| PathBuf::from(it).join(FOLDER)),
    );
    places.sort_by_key(|place| !place.is_dir());
    if args.has_receivers() {
        places.extend(user_directory().map(|home| home.join(instance_name(args))));
    }
    let found = places.into_iter().find_map(|place| claim(place).ok());
    if found.is_none() && args.has_receivers() {
        log::warn(
            "found no directory to keep undelivered alerts in, so a restart will lose them: give --state-dir",
        );
    }
    Ok(found)
}

fn claim(path: PathBuf) -> Result<SharedDirectory, DirectoryError> {
    let mut directory = Directory::new(path);
    directory.claim()?;
    Ok(Arc::new(Mutex::new(directory)))
}

/// Where the node of the built-in rule keeps its state.
pub(crate) fn default_node_directory(args: &Args) -> Result<String, Error> {
    let path = args
        .state_dir
        .clone()
        .or_else(user_directory)
        .map(|it| it.join("watch"));
    let text = path.and_then(|it| it.into_os_string().into_string().ok());
    text.filter(|it| !it.contains(|c: char| c == '"' || c.is_control()))
        .ok_or(Error::NoStateDirectory)
}

/// The usual place for this program's state: what systemd gives a service, or else the user's.
fn user_directory() -> Option<PathBuf> {
    let variable = |name| {
        env::split_paths(&env::var_os(name)?)
            .next()
            .filter(|it| it.is_absolute())
    };
    let of_user =
        variable("XDG_STATE_HOME").or_else(|| Some(variable("HOME")?.join(".local/state")));
    variable("STATE_DIRECTORY").or(of_user.map(|it| it.join("nodebrain-lite")))
}

/// Tells apart the servers that one user runs, by their rules and their addresses.
fn instance_name(args: &Args) -> String {
    let rules = args
        .rules
        .as_ref()
        .and_then(|it| path::absolute(it).ok())
        .unwrap_or_default();
    let addresses = [args.graphite, args.banshee, args.http]
        .map(|it| it.map(|it| it.to_string()).unwrap_or_default());
    let hash = SeriesName::new([&*rules.to_string_lossy(), &addresses.join(" ")]).stable_hash();
    format!("{FOLDER}-{hash:016x}")
}
