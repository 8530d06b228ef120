//! Calls that are unsound in NodeBrain 0.9.04 as they stand, each wrapped so that it is safe there.
//!
//! NodeBrain takes its records from a pool, which hands back the block of a size that it was last
//! given, and never clears one. So a block that we give it just before a call is the one that the
//! call uses. In any other host these functions make the plain call.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::mem::transmute;
use std::ptr::{null_mut, without_provenance_mut};
use std::sync::LazyLock;

use crate::Cell;
use crate::extras::find;
use crate::raw::{self, CellPtr, Handle, SetPtr};

/// Parts of `libnb` that are not in its module interface, and so are looked up at run time.
struct Libnb {
    allocate: unsafe extern "C" fn(c_int) -> *mut c_void,
    release: unsafe extern "C" fn(*mut c_void, c_int),
    term_name: unsafe extern "C" fn(CellPtr, CellPtr, *mut c_char, usize),
    /// The address of the variable that holds the outermost context.
    root: usize,
}

#[allow(
    clippy::missing_transmute_annotations,
    reason = "each field has the type"
)]
static LIBNB: LazyLock<Option<Libnb>> = LazyLock::new(|| {
    let symbol = |name| Some(find(name)).filter(|address| !address.is_null());
    // SAFETY: NodeBrain's headers declare these functions with the types of the fields.
    unsafe {
        Some(Libnb {
            root: symbol(c"rootGloss")?.expose_provenance(),
            allocate: transmute(symbol(c"nbAlloc")?),
            release: transmute(symbol(c"nbFree")?),
            term_name: transmute(symbol(c"nbTermName")?),
        })
    }
});

/// The layout of the header of each of NodeBrain's objects.
#[repr(C)]
struct Object {
    /// In a block that is in the pool, this is the pool's next block.
    next: *mut c_void,
    _type_and_value: [usize; 2],
    _count_and_hash: [u32; 2],
}

/// The layout of NodeBrain's `struct ACTION`.
#[repr(C)]
struct Action {
    object: Object,
    _rest_of_cell: [usize; 2],
    _prior_if_and_next_action: [usize; 2],
    context: CellPtr,
    _rest: [usize; 8],
}

/// The layout of NodeBrain's `struct NB_FACET`.
#[repr(C)]
struct Facet {
    _object: Object,
    _skill_name_and_methods: [usize; 14],
    shim: *mut c_void,
}

/// The layout of NodeBrain's `struct STRING`, without its text.
#[repr(C)]
struct StringHeader(Object, u8);

impl Libnb {
    /// Clears the block that the pool will hand out next for a `T`, apart from the pool's own link.
    fn clear_next<T>(&self) -> *mut T {
        let size = size_of::<T>() as c_int;
        // SAFETY: the block is ours between the two calls, and the pool exits if it has no memory.
        unsafe {
            let block = (self.allocate)(size).cast::<T>();
            block.write_bytes(0, 1);
            (self.release)(block.cast(), size);
            block
        }
    }
}

/// `nbAction` leaves two links of its record unset, and NodeBrain writes through both once the
/// action has run.
///
/// # Safety
/// As for [`raw::nbAction`].
pub(crate) unsafe fn action(context: CellPtr, assertions: SetPtr, command: &CStr, option: u8) {
    let Some(libnb) = &*LIBNB else {
        // SAFETY: the caller vouches for the arguments.
        return unsafe { raw::nbAction(context, assertions, command.as_ptr(), option) };
    };
    // If the call had to make the command's string, that could take the cleared block.
    let spaces = command.to_bytes().iter().take_while(|&&byte| byte == b' ');
    let command = &command[spaces.count()..];
    // SAFETY: creating obtains a reference.
    let _string = unsafe { Cell::adopt(create_string(command)) };
    let record = libnb.clear_next::<Action>();
    // SAFETY: the pool never gives memory back, and an action stays queued until we have returned.
    unsafe {
        raw::nbAction(context, assertions, command.as_ptr(), option);
        if (*record).context == context {
            (*record).object.next = null_mut();
        }
    }
}

/// A new facet has one pointer unset, which `nbSkillMethod` follows under the `++shim` option.
///
/// # Safety
/// As for [`raw::nbSkillFacet`], and the facet has no methods yet.
pub(crate) unsafe fn facet(context: CellPtr, skill: CellPtr, name: &CStr) -> CellPtr {
    // SAFETY: the caller vouches for the arguments, and the option is an `int` of NodeBrain's.
    unsafe {
        let facet = raw::nbSkillFacet(context, skill, name.as_ptr());
        if find(c"nb_opt_shim")
            .cast::<c_int>()
            .as_ref()
            .is_some_and(|&option| option != 0)
        {
            (*facet.cast::<Facet>()).shim = null_mut();
        }
        facet
    }
}

/// Obtains a string. NodeBrain takes one of exactly the pool's largest size from the pool, and later
/// passes it to `free`, so that block has to come from `malloc`.
pub(crate) fn create_string(text: &CStr) -> CellPtr {
    const LARGEST: usize = 4096;

    // SAFETY: the host copies the text.
    let create = || unsafe { raw::nbCellCreateString(null_mut(), text.as_ptr()) };
    let size = (size_of::<StringHeader>() + text.count_bytes()).next_multiple_of(8);
    if size != LARGEST {
        return create();
    }
    let Some(libnb) = &*LIBNB else {
        return create();
    };
    // SAFETY: the pool gets a block of the size that it is told, and gives it back if it is unused.
    unsafe {
        let block = libc::malloc(size);
        if block.is_null() {
            return null_mut();
        }
        (libnb.release)(block, size as c_int);
        let string = create();
        if string != block {
            libc::free((libnb.allocate)(size as c_int));
        }
        string
    }
}

/// `nbNodeGetNameFull` follows a null pointer in NodeBrain, whatever it is given.
///
/// # Safety
/// `context` is a live term.
pub(crate) unsafe fn full_name(context: CellPtr, name: &mut [u8]) {
    let (start, size) = (name.as_mut_ptr().cast(), name.len() - 1);
    // SAFETY: each writes no more than the size that it is told, and `root` is a live variable.
    unsafe {
        match &*LIBNB {
            Some(libnb) => {
                let root = *std::ptr::with_exposed_provenance::<CellPtr>(libnb.root);
                (libnb.term_name)(root, context, start, size);
            }
            None => _ = raw::nbNodeGetNameFull(context, start, size),
        }
    }
}

/// The skill handle for a synapse that watches a cell. When a formula grows deeper, NodeBrain reads
/// a byte of this handle as the synapse's depth, and unless that is the greater it goes on to treat
/// the synapse as a cell.
pub(crate) const WATCHER: Handle = without_provenance_mut(usize::MAX);

/// Makes room for a message in NodeBrain's log buffer, and returns as much of it as fits. `nbLogMsg`
/// allows for neither a long message nor a long node name.
///
/// # Safety
/// `context` is a live term.
pub(crate) unsafe fn fit_log(context: CellPtr, message: &str) -> &str {
    const LONGEST: usize = 12 * 1024;

    if LIBNB.is_none() {
        return message;
    }
    // SAFETY: the caller vouches for the context.
    unsafe { raw::nbLogFlush(context) };
    &message[..message.floor_char_boundary(LONGEST)]
}
