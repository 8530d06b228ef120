//! Finds a byte that is expected soon. Over the few bytes of a cell or a row, a word at a time and
//! inlined is quicker than `memchr`, which pays for a call and for choosing its instructions.

const ONES: u64 = u64::from_ne_bytes([1; 8]);

/// The position of the first byte that is one of `wanted`.
#[inline(always)]
pub(crate) fn find<const N: usize>(bytes: &[u8], wanted: [u8; N]) -> Option<usize> {
    let (words, tail) = bytes.as_chunks::<8>();
    for (index, word) in words.iter().enumerate() {
        let mut hits = 0;
        for byte in wanted {
            // The lowest byte whose top bit this sets is the first that equals `byte`.
            let difference = u64::from_le_bytes(*word) ^ (ONES * u64::from(byte));
            hits |= difference.wrapping_sub(ONES) & !difference & (ONES << 7);
        }
        if hits != 0 {
            return Some(index * 8 + hits.trailing_zeros() as usize / 8);
        }
    }
    let is_wanted = |byte: &u8| wanted.iter().any(|it| it == byte);
    let found = tail.iter().position(is_wanted)?;
    Some(words.len() * 8 + found)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn agrees_with_memchr(bytes: Vec<u8>, one: u8, other: u8) {
            let expected = memchr::memchr2(one, other, &bytes);
            prop_assert_eq!(super::find(&bytes, [one, other]), expected);
        }
    }
}
