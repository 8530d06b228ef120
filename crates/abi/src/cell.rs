//! Values that belong to the host.
//!
//! The calls here take a context, which no host reads, so a cell need not carry one.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ffi::{CStr, CString, c_void};
use std::fmt;
use std::ptr::{NonNull, null_mut};

use nb_text::{Number, decode_legacy, printable};

use crate::raw::{self, CellPtr, cell_type};
use crate::workarounds;

/// A counted reference to one of the host's values.
#[repr(transparent)]
pub struct Cell(NonNull<c_void>);

/// What a [`Cell`] holds.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub enum Value<'a> {
    /// `?`.
    Unknown,
    /// `!`.
    False,
    /// `!!`, which is what an assertion without a value asserts.
    True,
    /// A number.
    Number(f64),
    /// A string. Bytes that are not UTF-8 are read as Windows-1252.
    Text(Cow<'a, str>),
}

impl Cell {
    /// Takes over a reference. Null gives `None`.
    ///
    /// # Safety
    /// `cell` is null, or was obtained from the host and is not dropped elsewhere.
    #[inline]
    pub(crate) unsafe fn adopt(cell: CellPtr) -> Option<Self> {
        NonNull::new(cell).map(Self)
    }

    /// Makes a reference of our own. Null gives unknown.
    ///
    /// # Safety
    /// `cell` is null or a live cell.
    #[inline]
    pub(crate) unsafe fn grab(cell: CellPtr) -> Self {
        if cell.is_null() {
            return Self::unknown();
        }
        // SAFETY: the caller vouches for the cell, and grabbing obtains a reference.
        unsafe { Self::adopt(raw::nbCellGrab(null_mut(), cell)) }.unwrap_or_default()
    }

    #[inline]
    pub(crate) fn as_ptr(&self) -> CellPtr {
        self.0.as_ptr()
    }

    /// `?`.
    pub fn unknown() -> Self {
        // SAFETY: a host sets its constants, which are never null, before it loads a module.
        unsafe { Self::grab(raw::NB_CELL_UNKNOWN) }
    }

    /// Where the host keeps the value. While a clone of this cell is held, no other value has this
    /// address. Equal values need not share one.
    #[inline]
    pub fn address(&self) -> usize {
        self.0.addr().get()
    }

    /// The present value of a formula.
    pub(crate) fn compute(&self, context: CellPtr) -> Self {
        // SAFETY: the cell is live, and computing obtains a reference.
        unsafe { Self::adopt(raw::nbCellCompute(context, self.as_ptr())) }.unwrap_or_default()
    }

    /// Reads the value.
    #[inline]
    pub fn value(&self) -> Value<'_> {
        let cell = self.as_ptr();
        // SAFETY: our reference keeps the cell, and with it the bytes of a string, alive and fixed.
        unsafe {
            match raw::nbCellGetType(null_mut(), cell) {
                cell_type::REAL => Value::Number(raw::nbCellGetReal(null_mut(), cell)),
                cell_type::STRING => {
                    let text = CStr::from_ptr(raw::nbCellGetString(null_mut(), cell));
                    Value::Text(decode_legacy(text.to_bytes()))
                }
                cell_type::TRUE => Value::True,
                cell_type::FALSE => Value::False,
                _ => Value::Unknown,
            }
        }
    }
}

/// `text` for C, which would end it at a zero byte.
pub(crate) fn c_string(text: &str) -> CString {
    CString::new(text)
        .or_else(|_| CString::new(text.replace('\0', "\u{fffd}")))
        .unwrap_or_default()
}

impl Default for Cell {
    fn default() -> Self {
        Self::unknown()
    }
}

impl From<f64> for Cell {
    /// NaN becomes unknown.
    fn from(number: f64) -> Self {
        if number.is_nan() {
            return Self::unknown();
        }
        // SAFETY: creating obtains a reference.
        unsafe { Self::adopt(raw::nbCellCreateReal(null_mut(), number)) }.unwrap_or_default()
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        let text = c_string(text);
        // SAFETY: creating obtains a reference.
        unsafe { Self::adopt(workarounds::create_string(&text)) }.unwrap_or_default()
    }
}

impl From<bool> for Cell {
    fn from(truth: bool) -> Self {
        // SAFETY: a host sets its constants before it loads a module.
        unsafe {
            Self::grab(if truth {
                raw::NB_CELL_TRUE
            } else {
                raw::NB_CELL_FALSE
            })
        }
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    /// `None` becomes unknown.
    fn from(value: Option<T>) -> Self {
        value.map_or_else(Self::unknown, Into::into)
    }
}

impl Clone for Cell {
    fn clone(&self) -> Self {
        // SAFETY: our reference keeps the cell alive.
        unsafe { Self::grab(self.as_ptr()) }
    }
}

impl Drop for Cell {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: we hold one reference, and give it back once.
        unsafe { raw::nbCellDrop(null_mut(), self.as_ptr()) };
    }
}

impl Ord for Cell {
    /// Orders by value: the truth values, then numbers, then strings.
    fn cmp(&self, other: &Self) -> Ordering {
        let (left, right) = (self.value(), other.value());
        let is_nan = |value: &Value| matches!(value, Value::Number(number) if number.is_nan());
        left.partial_cmp(&right)
            .unwrap_or_else(|| is_nan(&left).cmp(&is_nan(&right)))
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cell {}

impl fmt::Debug for Cell {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value().fmt(out)
    }
}

impl fmt::Display for Value<'_> {
    /// Writes the value as `show` does. This is for people: a string's own quotes stay as they are.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown => out.write_str("?"),
            Self::False => out.write_str("!"),
            Self::True => out.write_str("!!"),
            Self::Number(number) => Number(*number).fmt(out),
            Self::Text(text) => write!(out, "\"{}\"", printable(text)),
        }
    }
}
