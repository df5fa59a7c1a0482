//! Writes NetCDF-3 files from the format's specification, so that a test shows what its file holds.

/// Attributes are written as `units=K; scale_factor=f4:0.1; valid_range=i2:0,9`.
#[derive(Clone, Default)]
pub(crate) struct Nc {
    dimensions: Vec<(String, usize)>,
    /// Each one's header up to its size, and its data.
    variables: Vec<(Vec<u8>, Vec<u8>)>,
}

fn word(number: usize) -> [u8; 4] {
    (number as u32).to_be_bytes()
}

fn padded(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes
}

fn name(text: &str) -> Vec<u8> {
    [word(text.len()).to_vec(), padded(text.into())].concat()
}

/// The code of a type, and the values in it.
fn encode(kind: &str, values: &[f64]) -> Option<(usize, Vec<u8>)> {
    let all = |each: fn(f64) -> Vec<u8>| values.iter().flat_map(|&value| each(value)).collect();
    Some(match kind {
        "i2" => (3, all(|value| (value as i16).to_be_bytes().into())),
        "i4" => (4, all(|value| (value as i32).to_be_bytes().into())),
        "f4" => (5, all(|value| (value as f32).to_be_bytes().into())),
        "f8" => (6, all(|value| value.to_be_bytes().into())),
        _ => return None,
    })
}

fn attribute(text: &str) -> Vec<u8> {
    let (key, value) = text.split_once('=').unwrap();
    let numbers = value.split_once(':').and_then(|(kind, list)| {
        let values: Vec<f64> = list
            .split(',')
            .map(|number| number.parse().ok())
            .collect::<Option<_>>()?;
        Some((values.len(), encode(kind, &values)?))
    });
    let (count, (kind, bytes)) = numbers.unwrap_or((value.len(), (2, value.into())));
    [
        name(key),
        word(kind).into(),
        word(count).into(),
        padded(bytes),
    ]
    .concat()
}

fn list(tag: usize, items: &[Vec<u8>]) -> Vec<u8> {
    [
        word(if items.is_empty() { 0 } else { tag }).into(),
        word(items.len()).into(),
        items.concat(),
    ]
    .concat()
}

impl Nc {
    /// From `time=3 station=2`.
    pub(crate) fn new(dimensions: &str) -> Self {
        let read = |text: &str| {
            text.split_once('=')
                .map(|(name, len)| (name.into(), len.parse().unwrap()))
        };
        Self {
            dimensions: dimensions.split(' ').filter_map(read).collect(),
            ..Self::default()
        }
    }

    /// Adds a variable declared as `f4 t time station`.
    pub(crate) fn var(self, declared: &str, values: &[f64], attributes: &str) -> Self {
        let (kind, rest) = declared.split_once(' ').unwrap();
        self.add(rest, encode(kind, values).unwrap(), attributes)
    }

    /// Adds days from the start of 2020.
    pub(crate) fn days(self, declared: &str, days: &[f64], attributes: &str) -> Self {
        self.var(
            &format!("f8 {declared}"),
            days,
            &format!("units=days since 2020-01-01; {attributes}"),
        )
    }

    /// Adds names of at most 12 bytes, declared as `name station`.
    pub(crate) fn names(mut self, declared: &str, names: &[&[u8]], attributes: &str) -> Self {
        let length = format!("letters{}", self.dimensions.len());
        self.dimensions.push((length.clone(), 12));
        let bytes = names
            .iter()
            .flat_map(|name| name.iter().copied().chain([0; 12]).take(12));
        self.add(
            &format!("{declared} {length}"),
            (2, bytes.collect()),
            attributes,
        )
    }

    fn add(mut self, declared: &str, (kind, data): (usize, Vec<u8>), attributes: &str) -> Self {
        let words: Vec<_> = declared.split(' ').collect();
        let id = |name: &&str| {
            word(
                self.dimensions
                    .iter()
                    .position(|own| own.0 == *name)
                    .unwrap(),
            )
        };
        let attributes: Vec<_> = attributes
            .split("; ")
            .filter(|text| !text.is_empty())
            .map(attribute)
            .collect();
        let ids = words[1..].iter().flat_map(id).collect();
        let header = [
            name(words[0]),
            word(words.len() - 1).into(),
            ids,
            list(12, &attributes),
            word(kind).into(),
        ];
        self.variables.push((header.concat(), padded(data)));
        self
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        let header = |mut at: usize| {
            let dimension =
                |(text, len): &(String, usize)| [name(text), word(*len).into()].concat();
            let variable = |(header, data): &(Vec<u8>, Vec<u8>)| {
                at += data.len();
                [&header[..], &word(data.len()), &word(at - data.len())].concat()
            };
            let dimensions = list(10, &Vec::from_iter(self.dimensions.iter().map(dimension)));
            let variables = list(11, &Vec::from_iter(self.variables.iter().map(variable)));
            [
                b"CDF\x01\0\0\0\0".into(),
                dimensions,
                list(12, &[]),
                variables,
            ]
            .concat()
        };
        let data = self
            .variables
            .iter()
            .flat_map(|variable| variable.1.clone());
        header(header(0).len()).into_iter().chain(data).collect()
    }
}
