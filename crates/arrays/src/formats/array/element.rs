//! Numbers as bytes.

use half::f16;

use crate::Precision;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Float,
    Signed,
    Unsigned,
}

#[derive(Clone, Copy)]
pub(crate) struct Element {
    kind: Kind,
    pub(crate) size: usize,
    is_big_endian: bool,
}

impl Element {
    pub(crate) const SINGLE: Self = Self {
        kind: Kind::Float,
        size: 4,
        is_big_endian: false,
    };
    pub(crate) const DOUBLE: Self = Self {
        size: 8,
        ..Self::SINGLE
    };

    pub(crate) fn float(is_single: bool) -> Self {
        if is_single {
            Self::SINGLE
        } else {
            Self::DOUBLE
        }
    }

    pub(crate) fn new(kind: Kind, size: usize, is_big_endian: bool) -> Option<Self> {
        let exists = matches!(size, 2 | 4 | 8) || (size == 1 && kind != Kind::Float);
        exists.then_some(Self {
            kind,
            size,
            is_big_endian,
        })
    }

    pub(crate) fn is_single(self) -> bool {
        self.kind == Kind::Float && self.size == 4
    }

    /// The size of a float of single or double precision, if its bytes are in this machine's order.
    pub(crate) fn native_float(self) -> Option<usize> {
        let is_native = self.is_big_endian == cfg!(target_endian = "big");
        (self.kind == Kind::Float && self.size > 2 && is_native).then_some(self.size)
    }

    pub(crate) fn in_order(self, is_big_endian: bool) -> Self {
        Self {
            is_big_endian,
            ..self
        }
    }

    pub(crate) fn is_whole(self) -> bool {
        self.kind != Kind::Float
    }

    pub(crate) fn precision(self) -> Precision {
        match (self.kind, self.size) {
            (Kind::Float, 2) => Precision::HALF,
            (Kind::Float, 4) => Precision::SINGLE,
            _ => Precision::default(),
        }
    }

    /// A number as it is read back from a floating-point element.
    pub(crate) fn rounded(self, number: f64) -> f64 {
        match (self.kind, self.size) {
            (Kind::Float, 2) => f16::from_f64(number).to_f64(),
            (Kind::Float, 4) => f64::from(number as f32),
            _ => number,
        }
    }

    pub(crate) fn fits_single(self) -> bool {
        self.is_single() || self.size <= 2
    }

    /// Appends the numbers in `bytes`.
    pub(crate) fn decode(self, bytes: &[u8], out: &mut Vec<f64>) {
        macro_rules! decode_as {
            ($type:ty) => {
                decode_as!($type, |number| number as f64)
            };
            ($type:ty, $widen:expr) => {{
                let elements = bytes.as_chunks().0.iter().copied();
                if self.is_big_endian {
                    out.extend(elements.map(<$type>::from_be_bytes).map($widen));
                } else {
                    out.extend(elements.map(<$type>::from_le_bytes).map($widen));
                }
            }};
        }
        match (self.kind, self.size) {
            (Kind::Float, 2) => decode_as!(f16, f16::to_f64),
            (Kind::Float, 4) => decode_as!(f32),
            (Kind::Float, _) => decode_as!(f64),
            (Kind::Signed, 1) => decode_as!(i8),
            (Kind::Signed, 2) => decode_as!(i16),
            (Kind::Signed, 4) => decode_as!(i32),
            (Kind::Signed, _) => decode_as!(i64),
            (Kind::Unsigned, 1) => decode_as!(u8),
            (Kind::Unsigned, 2) => decode_as!(u16),
            (Kind::Unsigned, 4) => decode_as!(u32),
            (Kind::Unsigned, _) => decode_as!(u64),
        }
    }
}
