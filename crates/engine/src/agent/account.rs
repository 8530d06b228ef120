//! The user and group that a script asks to run as.

use std::ffi::CString;
use std::path::PathBuf;
use std::{fmt, fs};

use nix::unistd::{
    AccessFlags, Gid, Group, User, access, geteuid, getresgid, getresuid, initgroups, setgroups,
    setresgid, setresuid,
};

#[derive(Default)]
pub(super) struct Account {
    user: Option<User>,
    group: Option<Group>,
}

fn look_up<T>(
    kind: &str,
    name: Option<&str>,
    find: fn(&str) -> nix::Result<Option<T>>,
) -> Result<Option<T>, String> {
    let found = name.map(|name| match find(name) {
        Ok(found) => found.ok_or_else(|| format!("there is no {kind} \"{name}\"")),
        Err(error) => Err(format!("cannot look up the {kind} \"{name}\": {error}")),
    });
    found.transpose()
}

impl Account {
    pub(super) fn set_user(&mut self, name: Option<&str>) -> Result<(), String> {
        look_up("user", name, User::from_name).map(|user| self.user = user)
    }

    pub(super) fn set_group(&mut self, name: Option<&str>) -> Result<(), String> {
        look_up("group", name, Group::from_name).map(|group| self.group = group)
    }

    /// The group that was named, or else the user's own.
    fn group_id(&self) -> Option<Gid> {
        let named = self.group.as_ref().map(|group| group.gid);
        named.or(self.user.as_ref().map(|user| user.gid))
    }

    /// Whether the process is this account already, with no way back to another.
    fn is_present(&self) -> bool {
        let is_user = |user: &User| {
            getresuid().is_ok_and(|ids| [ids.real, ids.effective, ids.saved] == [user.uid; 3])
        };
        let is_group = |group: &Group| {
            getresgid().is_ok_and(|ids| [ids.real, ids.effective, ids.saved] == [group.gid; 3])
        };
        self.user.iter().all(is_user) && self.group.iter().all(is_group)
    }

    /// Fails if the process cannot become this account.
    pub(super) fn check(&self) -> Result<(), String> {
        match geteuid().is_root() || self.is_present() {
            true => Ok(()),
            false => Err(format!("only root can change to {self}")),
        }
    }

    /// Changes the other groups, the group and the user, in that order, since each step needs root.
    pub(super) fn assume(&self) -> Result<(), String> {
        self.check()?;
        let Some(group) = self.group_id().filter(|_| geteuid().is_root()) else {
            return Ok(());
        };
        let change = || {
            match &self.user {
                Some(user) => initgroups(&CString::new(&*user.name).unwrap_or_default(), group)?,
                None => setgroups(&[group])?,
            }
            setresgid(group, group, group)?;
            (self.user.iter()).try_for_each(|user| setresuid(user.uid, user.uid, user.uid))
        };
        change().map_err(|error| format!("cannot change to {self}: {error}"))
    }
}

/// The directories that the process holds open and cannot write to. A node holds its own, for the lock.
pub(super) fn closed_directories() -> Vec<PathBuf> {
    let descriptors = fs::read_dir("/proc/self/fd")
        .into_iter()
        .flatten()
        .flatten();
    let links = descriptors
        .map(|entry| entry.path())
        .filter(|link| link.is_dir());
    let is_closed =
        |path: &PathBuf| !path.starts_with("/proc") && access(path, AccessFlags::W_OK).is_err();
    links.flat_map(fs::read_link).filter(is_closed).collect()
}

impl fmt::Display for Account {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.user, &self.group) {
            (Some(user), Some(group)) => write!(out, "user {} and group {}", user.name, group.name),
            (Some(user), None) => write!(out, "user {}", user.name),
            (None, Some(group)) => write!(out, "group {}", group.name),
            (None, None) => out.write_str("the same user"),
        }
    }
}
