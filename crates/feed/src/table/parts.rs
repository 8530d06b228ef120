//! Gathers the tables of one file, or the sheets of one workbook.

use foldhash::HashMap;
use nb_time::Timestamp;

use crate::Fault;
use crate::error::excerpt;
use crate::file::DataFile;

const MAX_NOTES: usize = 10;

#[derive(Default)]
pub(crate) struct Parts {
    files: Vec<DataFile>,
    titles: Vec<String>,
    /// What was left out, which matters most.
    losses: Vec<String>,
    remarks: Vec<String>,
    first_fault: Option<Fault>,
}

impl Parts {
    /// Takes what came of a part, and returns its tables. One that holds no data is left out.
    pub(crate) fn add(
        &mut self,
        label: &str,
        title: &str,
        found: Result<Vec<DataFile>, Fault>,
        remarks: Vec<String>,
    ) -> Result<&mut [DataFile], Fault> {
        let start = self.files.len();
        match found {
            Ok(files) => self.files.extend(files),
            Err(fault) => {
                let is_fatal =
                    !fault.means_no_data() && !matches!(fault, Fault::NoSuchColumn { .. });
                // The flags that would help are for all parts, and would spoil the others.
                let message = fault.to_string();
                let cause = match &fault {
                    Fault::NoUsableRows { cause, .. } => cause,
                    _ => message.split(';').next().unwrap_or_default(),
                };
                self.losses.push(format!("{label} was left out: {cause}"));
                let (part, fault) = (label.to_owned(), Box::new(fault));
                if is_fatal {
                    return Err(Fault::InPart { part, fault });
                }
                self.first_fault
                    .get_or_insert(Fault::InPart { part, fault });
            }
        }
        self.titles.resize(self.files.len(), title.to_owned());
        for remark in remarks {
            if self.remarks.len() < MAX_NOTES && !self.remarks.contains(&remark) {
                self.remarks.push(remark);
            }
        }
        Ok(&mut self.files[start..])
    }

    pub(crate) fn finish(mut self, notes: &mut Vec<String>) -> Result<Vec<DataFile>, Fault> {
        if self.files.is_empty() {
            return Err(self.first_fault.unwrap_or(Fault::NoRows));
        }
        let more = self.losses.len().saturating_sub(MAX_NOTES);
        notes.extend(self.losses.drain(..).take(MAX_NOTES));
        notes.extend((more > 0).then(|| format!("{more} more tables were left out")));
        notes.append(&mut self.remarks);
        let rivals = self.rivals();
        notes.extend(rivals.first().map(|&index| {
            format!(
                "several tables have the same columns at the same times, \
                 so each one's title, such as {:?}, is its first key",
                excerpt(&self.titles[index])
            )
        }));
        for index in rivals {
            if let Some(layout) = self.files[index].format.layout() {
                layout.titles.insert(0, self.titles[index].clone());
            }
        }
        Ok(self.files)
    }

    /// The tables that only their titles tell apart. Those that follow on in time are one series.
    fn rivals(&mut self) -> Vec<usize> {
        let mut alike = HashMap::<_, Vec<_>>::default();
        for (index, file) in self.files.iter_mut().enumerate() {
            let ids = file.format.layout().map(|it| it.constant_ids());
            let group = alike.entry((file.first_keys.clone(), ids)).or_default();
            group.push((file.survey.extent().into_inner(), index));
        }
        let mut rivals = Vec::new();
        for mut group in alike.into_values() {
            group.sort_unstable();
            let mut pairs = group.array_windows();
            if pairs.any(|&[(one, a), (other, b)]| {
                overlap(one, other) && self.titles[a] != self.titles[b]
            }) {
                rivals.extend(group.iter().map(|it| it.1));
            }
        }
        rivals.retain(|&index| !self.titles[index].is_empty());
        rivals.sort_unstable();
        rivals
    }
}

/// Whether two stretches of time, the earlier first, share half of the shorter.
fn overlap(one: (Timestamp, Timestamp), other: (Timestamp, Timestamp)) -> bool {
    let shared = one.1.min(other.1) - other.0;
    shared * 2 >= (one.1 - one.0).min(other.1 - other.0)
}
