//! Which lines the `%if` directives of a file let through.

#[derive(Default)]
pub(super) struct Blocks(Vec<Block>);

struct Block {
    /// The line of its `%if`.
    line: usize,
    branch: Branch,
    has_else: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Branch {
    /// No condition has been true yet.
    Sought,
    Taken,
    /// The rest of the block is skipped.
    Past,
}

impl Branch {
    /// A condition that has an error, and so is `None`, skips every branch.
    fn for_condition(condition: Option<bool>) -> Self {
        condition.map_or(
            Self::Past,
            |is_true| if is_true { Self::Taken } else { Self::Sought },
        )
    }
}

impl Blocks {
    #[inline]
    pub(super) fn is_skipping(&self) -> bool {
        self.0
            .last()
            .is_some_and(|block| block.branch != Branch::Taken)
    }

    /// `%if`.
    pub(super) fn open(&mut self, line: usize, condition: impl FnOnce() -> Option<bool>) {
        let branch = if self.is_skipping() {
            Branch::Past
        } else {
            Branch::for_condition(condition())
        };
        self.0.push(Block {
            line,
            branch,
            has_else: false,
        });
    }

    /// `%elseif`.
    pub(super) fn branch(
        &mut self,
        condition: impl FnOnce() -> Option<bool>,
    ) -> Result<(), &'static str> {
        let block = self.0.last_mut().ok_or("expected an %if before this")?;
        block.branch = match block.branch {
            Branch::Sought => Branch::for_condition(condition()),
            Branch::Taken | Branch::Past => Branch::Past,
        };
        if block.has_else {
            Err("expected %endif after %else")
        } else {
            Ok(())
        }
    }

    /// `%else`.
    pub(super) fn last_branch(&mut self) -> Result<(), &'static str> {
        self.branch(|| Some(true))?;
        self.0
            .last_mut()
            .into_iter()
            .for_each(|block| block.has_else = true);
        Ok(())
    }

    /// `%endif`.
    pub(super) fn close(&mut self) -> Result<(), &'static str> {
        self.0.pop().map(drop).ok_or("expected an %if before this")
    }

    /// The line of an `%if` that is still open.
    pub(super) fn unclosed(&self) -> Option<usize> {
        self.0.last().map(|block| block.line)
    }
}
