//! Looks ahead at lines that assert numbers, and finds their terms and measures together.
//!
//! With many terms or measures, most of an assertion's time goes in waiting for memory, and the
//! processor can wait for several at once. The lines still run one at a time, and each checks that
//! its node has not been undefined since.

use std::rc::Rc;

use nb_abi::Sample;
use nb_syntax::{NumberLine, number_line};
use smallvec::SmallVec;

use crate::commands::Echo;
use crate::ffi::Instance;
use crate::graph::Term;
use crate::runtime::Runtime;

/// The most lines in a batch.
const LINES: usize = 32;

/// Where the keys of a batch's lines lie in those lines, one line after another.
pub(super) type KeyRanges = Vec<[u32; 2]>;

/// Lines that follow one another in a script.
#[derive(Default)]
pub(super) struct Batch<'a> {
    /// Each with its number of keys.
    lines: SmallVec<[(NumberLine<'a>, usize); LINES]>,
    samples: SmallVec<[Sample<'a>; LINES]>,
    /// For each sample, the node that has seen it, if that is one which takes samples.
    nodes: SmallVec<[Option<Rc<Instance>>; LINES]>,
}

impl<'a> Batch<'a> {
    /// Takes lines from the start of `script`, for as long as they assert numbers.
    #[inline]
    pub(super) fn fill(&mut self, root: &Term, mut script: &'a str, keys: &'a mut KeyRanges) {
        keys.clear();
        while self.lines.len() < LINES {
            let earlier = keys.len();
            let Some(line) = number_line(script, |key| keys.push(key)) else {
                break;
            };
            script = &script[line.length..];
            self.lines.push((line, keys.len() - earlier));
        }
        let terms = self.lines.iter().filter(|(_, keys)| *keys == 0);
        root.prefetch_children(terms.map(|(line, _)| line.name));
        if !keys.is_empty() {
            self.prepare_nodes(root, keys);
        }
    }

    fn prepare_nodes(&mut self, root: &Term, mut keys: &'a [[u32; 2]]) {
        let is_alike = |(a, a_keys): &(NumberLine, usize), (b, b_keys): &(NumberLine, usize)| {
            (*a_keys > 0) == (*b_keys > 0) && a.name.bytes().eq(b.name.bytes())
        };
        for run in self.lines.chunk_by(is_alike) {
            let first = self.samples.len();
            self.samples.extend(run.iter().map(|&(line, count)| {
                let own = keys.split_off(..count).unwrap_or_default();
                Sample::new(line.text, own, line.value)
            }));
            let (line, count) = run[0];
            let term = (count > 0).then(|| root.child(line.name)).flatten();
            let instance = term.and_then(|it| it.node()?.instance());
            let instance = instance.filter(|it| it.takes_samples());
            if let Some(instance) = &instance {
                instance.prepare(&mut self.samples[first..]);
            }
            self.nodes.resize(self.samples.len(), instance);
        }
    }

    pub(super) fn len(&self) -> usize {
        self.lines.len()
    }

    #[inline]
    pub(super) fn line(&self, index: usize) -> &NumberLine<'a> {
        &self.lines[index].0
    }

    /// Runs one of the lines in the top context, as [`Runtime::execute`] would.
    #[inline]
    pub(super) fn run(&mut self, runtime: &Runtime, index: usize, echo: Echo) {
        let ((line, keys), root) = (&self.lines[index], &runtime.root);
        if runtime.agent.owes_account_change() {
            runtime.execute(root, line.text, echo);
        } else if let Some(Some(instance)) = self.nodes.get(index)
            && instance.term.has_instance(instance)
        {
            let term = &instance.term;
            runtime.echo_plain(line.text, echo);
            runtime.strings.sweep();
            runtime.placing_errors(Some(line.text), || {
                instance.sample(&mut self.samples[index], runtime.sample_time());
                runtime.node_changed(term);
            });
            runtime.conclude(if line.is_prefixed { term } else { root });
        } else if *keys == 0
            && let Some(term) = root.child(line.name).filter(|term| !term.is_node())
        {
            runtime.echo_plain(line.text, echo);
            runtime.placing_errors(Some(line.text), || {
                runtime.assert_only_number(&term, line.value);
            });
            runtime.conclude(root);
        } else {
            runtime.execute(root, line.text, echo);
        }
    }
}
