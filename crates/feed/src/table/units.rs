//! Units of measure, as far as is needed to put `1.07 GiB` and `1015 MiB` on one scale.

const PREFIXES: [(&str, f64); 18] = [
    ("", 1.0),
    ("n", 1e-9),
    ("µ", 1e-6),
    ("μ", 1e-6),
    ("u", 1e-6),
    ("m", 1e-3),
    ("c", 1e-2),
    ("h", 1e2),
    ("k", 1e3),
    ("K", 1e3),
    ("M", 1e6),
    ("G", 1e9),
    ("T", 1e12),
    ("P", 1e15),
    ("Ki", 1_024.0),
    ("Mi", 1_048_576.0),
    ("Gi", 1_073_741_824.0),
    ("Ti", 1_099_511_627_776.0),
];

/// Units that take a prefix, each with its spellings.
const BASES: [&str; 15] = [
    "B byte bytes Byte Bytes",
    "b bit bits",
    "s",
    "W",
    "Wh",
    "V",
    "A",
    "VA",
    "Hz",
    "Pa",
    "bar",
    "g",
    "m",
    "J",
    "L l",
];

/// Units that take none: their spellings, their base, and how many of that they are.
const OTHERS: [(&str, &str, f64); 11] = [
    ("sec secs second seconds", "s", 1.0),
    ("min mins minute minutes", "s", 60.0),
    ("h hr hrs hour hours", "s", 3_600.0),
    ("d day days", "s", 86_400.0),
    ("week weeks", "s", 604_800.0),
    ("Mil", "", 1e6),
    ("Bil", "", 1e9),
    ("Tri", "", 1e12),
    ("°C ºC ℃ C degC Celsius celsius Cel", "°C", 1.0),
    ("°F ºF ℉ F degF Fahrenheit fahrenheit", "°F", 1.0),
    ("% percent pct", "%", 1.0),
];

/// A multiple of a base. One that is not known is its own base.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Unit<'a> {
    base: &'a str,
    is_rate: bool,
    factor: f64,
    pub(super) is_known: bool,
}

impl<'a> Unit<'a> {
    pub(super) fn of(text: &'a str) -> Self {
        // `1.2K req/s`.
        if let Some((multiplier, rest)) = text.split_once(' ')
            && let Some(("", factor)) = known(multiplier)
        {
            let unit = Self::of_word(rest);
            let factor = factor * unit.factor;
            return Self { factor, ..unit };
        }
        Self::of_word(text)
    }

    fn of_word(text: &'a str) -> Self {
        let as_bits = text
            .strip_suffix("ps")
            .filter(|it| it.ends_with(['b', 'B']));
        let counted = text
            .strip_suffix("/s")
            .or(text.strip_suffix("/sec"))
            .or(as_bits);
        let word = counted.unwrap_or(text);
        let found = known(word).filter(|_| !word.is_empty());
        let (base, factor) = found.unwrap_or((word, 1.0));
        Self {
            base,
            is_rate: counted.is_some(),
            factor,
            is_known: found.is_some(),
        }
    }

    pub(super) fn measures_the_same_as(self, other: Unit<'_>) -> bool {
        (self.base, self.is_rate) == (other.base, other.is_rate)
    }

    pub(super) fn has_the_size_of(self, other: Unit<'_>) -> bool {
        self.factor == other.factor
    }

    pub(super) fn has_multiplier(self) -> bool {
        self.factor != 1.0
    }

    /// Dividing by a thousand is exact where multiplying by a thousandth is not.
    pub(super) fn in_base(self, number: f64) -> f64 {
        match self.factor < 1.0 {
            true => number / self.factor.recip().round(),
            false => number * self.factor,
        }
    }

    /// The base, for a message.
    pub(super) fn base(self) -> String {
        let base = match self.base {
            "" => "plain numbers",
            "B" => "bytes",
            "b" => "bits",
            "s" => "seconds",
            other => other,
        };
        format!("{base}{}", if self.is_rate { "/s" } else { "" })
    }
}

fn known(word: &str) -> Option<(&'static str, f64)> {
    let is_among = |spellings: &str, word: &str| spellings.split(' ').any(|it| it == word);
    let other = OTHERS.iter().find(|it| is_among(it.0, word));
    other.map(|it| (it.1, it.2)).or_else(|| {
        PREFIXES
            .iter()
            .find_map(|&(prefix, factor)| match word.strip_prefix(prefix)? {
                "" => (factor >= 1e3).then_some(("", factor)),
                rest => {
                    let spellings = BASES.iter().find(|it| is_among(it, rest))?;
                    Some((spellings.split(' ').next()?, factor))
                }
            })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_is_a_multiple_of_its_base() {
        let cases = [
            ("MiB", "bytes", 2_097_152.0),
            ("kB/s", "bytes/s", 2e3),
            ("Mbps", "bits/s", 2e6),
            ("ms", "seconds", 0.002),
            ("min", "seconds", 120.0),
            ("m", "m", 2.0),
            ("hPa", "Pa", 200.0),
            ("K", "plain numbers", 2e3),
            ("K req/s", "req/s", 2e3),
            ("ppm", "ppm", 2.0),
        ];
        for (text, base, two) in cases {
            let unit = Unit::of(text);
            assert_eq!((&*unit.base(), unit.in_base(2.0)), (base, two), "{text}");
        }
    }
}
