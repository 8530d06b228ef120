//! The trait that a node type implements.

use crate::{Arguments, Cell, Host, Sample};

/// Why a node refused something. The host logs it as an error.
pub type Error = Box<dyn std::error::Error>;
/// The result of a node's method.
pub type Result<T = ()> = std::result::Result<T, Error>;

/// What a shell's `help` and completion say about a node type.
#[derive(Clone, Copy, Debug)]
pub struct Manual {
    /// What it is for, in a sentence.
    pub summary: &'static str,
    /// A few commands that run as they are.
    pub example: &'static str,
    /// The options of its definition. One that takes a value ends in `=`.
    pub options: &'static [&'static str],
    /// The verbs of its commands.
    pub verbs: &'static [&'static str],
}

/// How much `show` asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// The rest of the line that names the node, without a line end.
    Item,
    /// Whole lines below that one.
    Report,
}

/// A type of node. The host calls one method at a time, on one thread.
pub trait Node: Sized + 'static {
    /// Names one of the node's facets, as in `node@facet(keys)`.
    type Facet: Copy;

    /// The facets by name, 16 at most.
    const FACETS: &[(&str, Self::Facet)];

    /// Its help.
    const MANUAL: Manual;

    /// Whether the type has its own [`Self::sample`], which `nodebrain-lite` then calls where it can.
    const TAKES_SAMPLES: bool = false;

    /// `define NAME node TYPE(arguments):options`.
    fn construct(host: &mut Host, arguments: &Arguments, options: &str) -> Result<Self>;

    /// `assert NAME(keys)=value`.
    fn assert(&mut self, host: &mut Host, keys: &[Cell], value: &Cell) -> Result;

    /// Does what [`Self::assert`] does, for a number whose keys are all text. It is quicker, since
    /// there are no cells to make and read, and the node can leave a [`Bookmark`](crate::Bookmark).
    fn sample(&mut self, host: &mut Host, sample: &mut Sample) -> Result {
        let keys = Vec::from_iter(sample.keys().map(Cell::from));
        self.assert(host, &keys, &sample.value().into())
    }

    /// Shows the node samples that it is likely to be given next, so that it can find their
    /// measures together and leave bookmarks. They have no times yet.
    fn prepare(&self, _samples: &mut [Sample]) {}

    /// `alert NAME(keys)=value`, after which the host alerts the command's context if the node has not.
    fn alert(&mut self, host: &mut Host, keys: &[Cell], value: &Cell) -> Result {
        self.assert(host, keys, value)
    }

    /// `NAME(keys)` or `NAME@facet(keys)` in a formula.
    fn evaluate(&self, host: &mut Host, facet: Option<Self::Facet>, keys: &[Cell]) -> Cell;

    /// `NAME@facet(keys)` as an assertion or a command.
    fn apply(&mut self, _host: &mut Host, _facet: Self::Facet, _keys: &[Cell]) -> Result {
        Err("this facet can be read in a formula, and nothing else".into())
    }

    /// `NAME(keys):text`. See [`Command`](crate::Command).
    fn command(&mut self, host: &mut Host, keys: &[Cell], text: &str) -> Result;

    /// `show NAME`.
    fn show(&self, host: &mut Host, detail: Detail) -> String;

    /// The time given to [`Host::set_timer`] has come.
    fn timer(&mut self, _host: &mut Host) -> Result {
        Ok(())
    }

    /// The formula given to [`Host::watch`] has a new value.
    fn changed(&mut self, _host: &mut Host, _value: &Cell) -> Result {
        Ok(())
    }

    /// The node is being undefined, or the process is ending. Alerts raised now are dropped.
    ///
    /// Under `nb -d` the process that ends has just forked, and its child goes on with the node.
    fn finish(&mut self, _host: &mut Host) {}
}
