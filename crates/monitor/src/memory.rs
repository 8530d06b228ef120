//! How much memory the process may use, and how much it does.

use std::fmt;
use std::fs;
use std::path::Path;
use std::str::FromStr;

const KIB: u64 = 1 << 10;
const UNITS: [(&str, u64); 4] = [
    ("T", KIB << 30),
    ("G", KIB << 20),
    ("M", KIB << 10),
    ("K", KIB),
];

/// A size such as `512M` or `1.5GiB`. Every unit is a power of 1,024.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bytes(pub u64);

impl FromStr for Bytes {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let upper = text.trim().to_uppercase();
        let digits = upper.trim_end_matches(|c: char| c.is_ascii_alphabetic());
        let is_unit = |letter: &str| {
            ["", "B", "I", "IB"]
                .iter()
                .any(|&end| upper[digits.len()..] == [letter, end].concat())
        };
        let mut units = UNITS.into_iter().chain([("", 1)]);
        let unit = units.find(|&(letter, _)| is_unit(letter));
        let size = unit.zip(digits.trim().parse::<f64>().ok());
        let size = size.map(|((_, unit), count)| count * unit as f64);
        let size = size.filter(|size| size.is_finite() && *size >= (KIB * KIB) as f64);
        size.map(|size| Self(size as u64))
            .ok_or_else(|| "expected a size of at least 1M, such as 512M or 4G".into())
    }
}

impl fmt::Display for Bytes {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (letter, unit) = UNITS
            .into_iter()
            .find(|it| self.0 >= it.1)
            .unwrap_or(UNITS[3]);
        let tenths = (self.0 as f64 / unit as f64 * 10.0).round();
        write!(out, "{} {letter}iB", tenths / 10.0)
    }
}

/// The most memory that the process may use.
#[derive(Clone, Copy, Debug)]
pub struct MemoryLimit {
    resident: Bytes,
    /// What `ulimit -v` leaves, since that counts memory which is only reserved too.
    address_space: Option<Bytes>,
}

impl MemoryLimit {
    /// `stated`, or else four fifths of what the machine or the process's control group has.
    pub fn new(stated: Option<Bytes>) -> Self {
        let most_of = |bytes: u64| Bytes(bytes / 5 * 4);
        let machine = field("/proc/meminfo", "MemTotal:").map(|it| it * KIB);
        let available = machine.into_iter().chain(control_group_limit()).min();
        Self {
            resident: stated.unwrap_or(most_of(available.unwrap_or(u64::MAX))),
            address_space: field("/proc/self/limits", "Max address space").map(most_of),
        }
    }

    /// The limit on resident memory.
    pub fn size(&self) -> Bytes {
        self.resident
    }

    /// How many more bytes the process may take, and the limit that says so.
    pub fn room(&self) -> (u64, Bytes) {
        let left = |limit: Bytes, name| {
            let used = field("/proc/self/status", name).unwrap_or(0) * KIB;
            (limit.0.saturating_sub(used), limit)
        };
        let resident = left(self.resident, "VmRSS:");
        (self.address_space).map_or(resident, |limit| resident.min(left(limit, "VmSize:")))
    }
}

/// The first number on the line that starts with `name`.
fn field(file: &str, name: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(name))?;
    rest.split_whitespace().next()?.parse().ok()
}

fn control_group_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    lowest_limit(&groups, Path::new("/sys/fs/cgroup"))
}

/// The lowest limit of the process's group and of those above it, in version 1 or 2.
fn lowest_limit(groups: &str, root: &Path) -> Option<u64> {
    let limits = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (top, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|it| it == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let read = |group: &Path| {
            fs::read_to_string(top.join(group).join(file))
                .ok()?
                .trim()
                .parse()
                .ok()
        };
        Path::new(group.trim_start_matches('/'))
            .ancestors()
            .filter_map(read)
            .min()
    });
    limits.min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_people_write_them() {
        let read = |text: &str| text.parse::<Bytes>().map(|it| it.to_string()).ok();
        for text in ["1.5G", "1536m", "1.5 GiB", "1.5GB", "1536Mi", "1610612736"] {
            assert_eq!(read(text).as_deref(), Some("1.5 GiB"), "{text}");
        }
        for text in ["", "G", "4X", "-1G", "512", "infG", "1GG", "4 gö"] {
            assert_eq!(read(text), None, "{text}");
        }
    }

    #[test]
    fn the_tightest_control_group_counts() {
        let root = tempfile::tempdir().unwrap();
        let files = [
            ("a/memory.max", "500\n"),
            ("a/b/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "700\n"),
        ];
        for (name, limit) in files {
            let file = root.path().join(name);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, limit).unwrap();
        }
        assert_eq!(lowest_limit("0::/a/b\n", root.path()), Some(500));
        assert_eq!(
            lowest_limit("4:cpu:/a\n3:memory:/docker/x\n", root.path()),
            Some(700)
        );
        assert_eq!(lowest_limit("0::/\n", root.path()), None);
    }
}
