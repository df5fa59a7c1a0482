//! The choice of instruction set.

use std::sync::LazyLock;

use fearless_simd::Level;

/// Evaluates `$body` compiled for the chosen instruction set, whose token is `$simd`.
///
/// Only inlined code gets that instruction set, so whatever handles vectors below this point is
/// `#[inline(always)]`, closures included.
#[cfg(target_arch = "x86_64")]
macro_rules! vectorised {
    ($simd:ident => $body:expr) => {
        // `fearless_simd::dispatch!` would also compile a copy for SSE4.2, which is never chosen.
        match $crate::dispatch::chosen().level {
            fearless_simd::Level::Avx512($simd) => $crate::dispatch::vectorised!(@on $simd, $body),
            fearless_simd::Level::Avx2($simd) => $crate::dispatch::vectorised!(@on $simd, $body),
            level => {
                let $simd = level.as_sse2().expect("x86-64 has SSE2");
                $crate::dispatch::vectorised!(@on $simd, $body)
            }
        }
    };
    (@on $simd:ident, $body:expr) => {
        fearless_simd::Simd::vectorize($simd, #[inline(always)] || $body)
    };
}

#[cfg(not(target_arch = "x86_64"))]
macro_rules! vectorised {
    ($simd:ident => $body:expr) => {
        fearless_simd::dispatch!($crate::dispatch::chosen().level, $simd => $body)
    };
}

pub(crate) use vectorised;

#[derive(Clone, Copy)]
pub(crate) struct InstructionSet {
    pub(crate) name: &'static str,
    pub(crate) level: Level,
}

/// The instruction set that the kernels use: `"avx512"`, `"avx2"` or `"baseline"`.
///
/// It is the best that the processor has, unless the environment variable `SCORELAB_SIMD` names
/// a lower one. The variable is read once, and any other value is ignored.
pub fn instruction_set() -> &'static str {
    chosen().name
}

pub(crate) fn chosen() -> InstructionSet {
    static CHOSEN: LazyLock<InstructionSet> =
        LazyLock::new(|| capped(&std::env::var("SCORELAB_SIMD").unwrap_or_default()));
    #[cfg(test)]
    if let Some(forced) = crate::testing::FORCED_SET.get() {
        return forced;
    }
    *CHOSEN
}

fn capped(cap: &str) -> InstructionSet {
    let sets = available();
    let named = sets
        .iter()
        .find(|set| set.name.eq_ignore_ascii_case(cap.trim()));
    *named.unwrap_or(&sets[0])
}

/// The instruction sets of this processor, best first.
pub(crate) fn available() -> Vec<InstructionSet> {
    let levels = [
        #[cfg(target_arch = "x86_64")]
        ("avx512", Level::new().as_avx512().map(Level::Avx512)),
        #[cfg(target_arch = "x86_64")]
        ("avx2", Level::new().as_avx2().map(Level::Avx2)),
        ("baseline", Some(Level::baseline())),
    ];
    levels
        .into_iter()
        .filter_map(|(name, level)| level.map(|level| InstructionSet { name, level }))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cap_picks_its_set_and_anything_else_the_best() {
        for set in available() {
            assert_eq!(capped(set.name).name, set.name);
        }
        assert_eq!(capped(" Baseline ").name, "baseline");
        assert_eq!(capped("").name, available()[0].name);
        assert_eq!(capped("mmx").name, available()[0].name);
    }
}
