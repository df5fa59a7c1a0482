//! One random data set, written in many layouts, has one score: each gives it, or is refused.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::netcdf::Nc;
use super::{Files, crps};
use crate::common::{assert_close, assert_has};

const STATIONS: [&str; 4] = ["Bern", "Genève", "Łódź", "007"];
/// Columns that hold numbers, and are no part of the forecast.
const STRAYS: [&[&str]; 8] = [
    &[],
    &["spread"],
    &["mean", "sd"],
    &["forecast"],
    &["lo80", "lo95"],
    &["0.1", "0.9"],
    &["temp_850", "temp_500"],
    &["x1", "x2"],
];

struct Data {
    /// Days, stations and members; the observation is one more member.
    shape: [usize; 3],
    values: Vec<f64>,
}

/// A file, and the strays in it.
type Written = (Vec<u8>, &'static [&'static str]);

fn shuffled<T>(items: impl IntoIterator<Item = T>, rng: &mut ChaCha8Rng) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.shuffle(rng);
    items
}

impl Data {
    fn new(rng: &mut ChaCha8Rng) -> Self {
        let shape = [
            rng.random_range(2..5),
            rng.random_range(2..5),
            rng.random_range(2..6),
        ];
        // Quarters are exact in every storage.
        let values = (0..shape[0] * shape[1] * (shape[2] + 1))
            .map(|_| f64::from(rng.random_range(-200..200)) / 4.0);
        Self {
            shape,
            values: values.collect(),
        }
    }

    fn at(&self, [day, station, member]: [usize; 3]) -> f64 {
        self.values[(day * self.shape[1] + station) * (self.shape[2] + 1) + member]
    }

    fn score(&self) -> f64 {
        let cells = self.values.chunks(self.shape[2] + 1);
        cells
            .clone()
            .map(|cell| crps(&cell[..self.shape[2]], cell[self.shape[2]]))
            .sum::<f64>()
            / cells.len() as f64
    }

    fn members(&self, is_forecast: bool) -> Vec<usize> {
        if is_forecast {
            (0..self.shape[2]).collect()
        } else {
            vec![self.shape[2]]
        }
    }

    fn table(&self, is_forecast: bool, rng: &mut ChaCha8Rng) -> Written {
        let (members, is_long) = (self.members(is_forecast), is_forecast && rng.random());
        let (has_lead, strays) = (
            is_forecast && rng.random(),
            *STRAYS[..if is_forecast { 8 } else { 3 }]
                .choose(rng)
                .unwrap(),
        );
        let stem = *["m", "member_", "V", "", "t2m.", "gep0"]
            .choose(rng)
            .unwrap();
        let mut rows = Vec::new();
        for (day, station) in
            (0..self.shape[0]).flat_map(|day| (0..self.shape[1]).map(move |station| (day, station)))
        {
            let lead = if has_lead { 1 + (day + 1) % 2 * 2 } else { 0 };
            let time = format!("2020-01-{:02}", 11 + day - lead);
            let mut row = vec![
                (if has_lead { "init" } else { "date" }.to_owned(), time),
                ("station".into(), STATIONS[station].into()),
            ];
            row.extend(has_lead.then(|| ("lead_hours".into(), (24 * lead).to_string())));
            row.extend(
                strays
                    .iter()
                    .map(|&name| (name.into(), rng.random_range(0.0..9.0).to_string())),
            );
            let value = |member| self.at([day, station, member]).to_string();
            let name = |member| {
                if is_forecast {
                    format!("{stem}{}", member + 1)
                } else {
                    "obs".into()
                }
            };
            match is_long {
                true => rows.extend(members.iter().map(|&member| {
                    [
                        &row[..],
                        &[
                            ("member".into(), member.to_string()),
                            ("value".into(), value(member)),
                        ],
                    ]
                    .concat()
                })),
                false => rows.push(
                    [
                        row,
                        members
                            .iter()
                            .map(|&member| (name(member), value(member)))
                            .collect(),
                    ]
                    .concat(),
                ),
            }
        }
        let (order, delimiter) = (
            shuffled(0..rows[0].len(), rng),
            *[",", ";", "\t"].choose(rng).unwrap(),
        );
        let line = |field: &dyn Fn(usize) -> String| {
            Vec::from_iter(order.iter().map(|&at| field(at))).join(delimiter) + "\n"
        };
        let header = line(&|at| rows[0][at].0.clone());
        let lines = shuffled(&rows, rng)
            .into_iter()
            .map(|row| line(&|at| row[at].1.clone()));
        ((header + &lines.collect::<String>()).into(), strays)
    }

    fn netcdf(&self, is_forecast: bool, rng: &mut ChaCha8Rng) -> Written {
        let entries = [
            shuffled(0..self.shape[0], rng),
            shuffled(0..self.shape[1], rng),
            self.members(is_forecast),
        ];
        let (names, order) = (
            ["run", "station", "number"],
            shuffled(0..2 + usize::from(is_forecast), rng),
        );
        let lengths =
            Vec::from_iter((0..3).map(|axis| format!("{}={}", names[axis], entries[axis].len())));
        let leads = Vec::from_iter(entries[0].iter().map(|day| ((day + 1) % 2 * 4) as f64));
        let valid = Vec::from_iter(entries[0].iter().map(|&day| 10.0 + day as f64));
        let starts = Vec::from_iter(valid.iter().zip(&leads).map(|(valid, lead)| valid - lead));
        let (file, start) = (
            Nc::new(&lengths.join(" ")),
            "standard_name=forecast_reference_time",
        );
        let file = match rng.random_range(0..if is_forecast { 4 } else { 2 }) {
            0 => file.days("run run", &valid, ""),
            1 => file.var(
                "f8 run run",
                &Vec::from_iter(valid.iter().map(|day| 24.0 * day + 2.0)),
                "units=hours since 2020-01-01T00:00+02:00",
            ),
            2 => file
                .days("run run", &starts, start)
                .var("i4 step run", &leads, "units=days"),
            _ => {
                file.days("run run", &starts, start)
                    .days("time run", &valid, "standard_name=time")
            }
        };
        let labels = Vec::from_iter(
            entries[1]
                .iter()
                .map(|&station| STATIONS[station].as_bytes()),
        );
        let mut file = match rng.random() {
            true => file.names("station station", &labels, ""),
            false => (file.var(
                "i4 station station",
                &[0.0, 1.0, 2.0, 3.0][..labels.len()],
                "",
            ))
            .names("id station", &labels, "cf_role=timeseries_id"),
        };
        let mut indices = vec![[0, 0, entries[2][0]]];
        for &axis in &order {
            let along = |mut index: [usize; 3]| {
                entries[axis].iter().map(move |&entry| {
                    index[axis] = entry;
                    index
                })
            };
            indices = indices.into_iter().flat_map(along).collect();
        }
        let (kind, attributes, unit) = *[
            ("f8", "", 1.0),
            ("f4", "", 1.0),
            ("i2", "scale_factor=f4:0.25", 0.25),
        ]
        .choose(rng)
        .unwrap();
        let values = Vec::from_iter(indices.into_iter().map(|index| self.at(index) / unit));
        let dimensions = Vec::from_iter(order.iter().map(|&axis| names[axis])).join(" ");
        let name = if is_forecast { "t2m" } else { "obs" };
        file = file.var(
            &format!("{kind} {name} {dimensions}"),
            &values,
            &format!("coordinates=time step id; {attributes}"),
        );
        let strays = *STRAYS[..if is_forecast { 4 } else { 3 }]
            .choose(rng)
            .unwrap();
        let add = |file: Nc, name: &&str| {
            file.var(
                &format!("f8 {name} run station"),
                &values[..self.shape[0] * self.shape[1]],
                "",
            )
        };
        (strays.iter().fold(file, add).bytes(), strays)
    }

    fn write(&self, is_forecast: bool, rng: &mut ChaCha8Rng) -> Written {
        if rng.random() {
            self.table(is_forecast, rng)
        } else {
            self.netcdf(is_forecast, rng)
        }
    }
}

#[test]
fn every_layout_gives_the_same_score_or_a_refusal() {
    let (mut rng, mut scored) = (ChaCha8Rng::seed_from_u64(1), 0);
    for _ in 0..150 {
        let data = Data::new(&mut rng);
        let ((observed, _), (forecast, strays)) =
            (data.write(false, &mut rng), data.write(true, &mut rng));
        let files = Files::new(observed, &forecast);
        files.write_config();
        let outcome = files
            .sandbox
            .command("run s.toml --threads 1")
            .output()
            .unwrap();
        let said = String::from_utf8(outcome.stderr).unwrap();
        println!("{}\n{said}", String::from_utf8_lossy(&forecast));
        if outcome.status.success() {
            assert_close(files.column("summary", "mean")[0], data.score());
            let ignored = said
                .lines()
                .find(|line| line.starts_with("note: f:") && line.ends_with("ignored"));
            strays
                .iter()
                .for_each(|stray| assert_has(ignored.unwrap_or_default(), stray));
            scored += 1;
        } else {
            // Only a stray can leave the reading in doubt, and the message gives a key.
            assert_eq!(outcome.status.code(), Some(2));
            assert!(
                !strays.is_empty()
                    && (said.contains("`variable`") || said.contains("`columns.value`"))
            );
        }
    }
    assert!(scored > 75, "only {scored} layouts were scored");
}
