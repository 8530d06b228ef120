//! The host's lists of formulas.

use smallvec::SmallVec;

use crate::Cell;
use crate::raw::{self, CellPtr, SetPtr};

/// The cells of a list. The usual few need no allocation.
pub(crate) type Cells = SmallVec<[Cell; 6]>;

/// The formulas in parentheses after a node's type.
pub struct Arguments {
    context: CellPtr,
    pub(crate) formulas: Cells,
}

impl Arguments {
    /// # Safety
    /// `context` is a live term, and `list` is null or a live list.
    pub(crate) unsafe fn of(context: CellPtr, list: CellPtr) -> Self {
        // SAFETY: the caller vouches for both.
        let formulas = unsafe { collect(context, list, raw::nbListGetCell) };
        Self { context, formulas }
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.formulas.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.formulas.is_empty()
    }

    /// Their present values.
    pub fn values(&self) -> Vec<Cell> {
        self.formulas
            .iter()
            .map(|formula| formula.compute(self.context))
            .collect()
    }
}

/// The values of a list.
///
/// # Safety
/// `context` is a live term, and `list` is null or a live list.
#[inline]
pub(crate) unsafe fn values(context: CellPtr, list: CellPtr) -> Cells {
    // SAFETY: the caller vouches for both.
    unsafe { collect(context, list, raw::nbListGetCellValue) }
}

#[inline]
unsafe fn collect(
    context: CellPtr,
    list: CellPtr,
    next: unsafe extern "C" fn(CellPtr, *mut SetPtr) -> CellPtr,
) -> Cells {
    let mut cells = Cells::new();
    // SAFETY: the list outlives the walk, and each step obtains a reference or gives null.
    unsafe {
        let mut position = raw::nbListOpen(context, list);
        while let Some(cell) = Cell::adopt(next(context, &mut position)) {
            cells.push(cell);
        }
    }
    cells
}
