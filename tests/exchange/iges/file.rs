//! Writes IGES files entity by entity, so that they owe nothing to our own writer.

use super::PLANE;
use crate::exchange::Info;

/// Entities are given as their parameters, after any of `form=`, `level=`, `color=`, `matrix=`, `view=` and `status=`.
#[derive(Default, Clone)]
pub struct File(pub(super) Vec<Vec<u8>>);

pub(super) const GLOBAL: &str =
    ",,1Ha,1Ha,1Ha,1Ha,32,38,6,308,15,1Ha,1.,2,2HMM,1,1.,|13H950101.000000,0.01,100.;";

impl File {
    /// Returns its pointer.
    pub(super) fn add(&mut self, entity: impl AsRef<[u8]>) -> usize {
        self.0.push(entity.as_ref().into());
        2 * self.0.len() - 1
    }

    pub(super) fn of(entities: &[&str]) -> Self {
        Self(
            entities
                .iter()
                .map(|entity| entity.as_bytes().into())
                .collect(),
        )
    }

    pub(super) fn with_global(&self, global: &str) -> Vec<u8> {
        let (mut directory, mut parameters) = (Vec::new(), Vec::new());
        for (at, entity) in self.0.iter().enumerate() {
            let start = entity.iter().position(|&byte| byte == b',').unwrap();
            let head = str::from_utf8(&entity[..start]).unwrap();
            let get = |key: &str| {
                head.split(' ')
                    .find_map(|word| word.strip_prefix(key))
                    .unwrap_or("0")
            };
            let (kind, first) = (head.rsplit(' ').next().unwrap(), parameters.len() + 1);
            let mut rows = vec![kind.as_bytes().to_vec()];
            for field in [&entity[start..], b";"]
                .concat()
                .split_inclusive(|&byte| byte == b',')
            {
                // A bar stands for the end of a line.
                for (piece, part) in field.split(|&byte| byte == b'|').enumerate() {
                    rows.extend(
                        (piece > 0 || rows.last().unwrap().len() + part.len() > 64).then(Vec::new),
                    );
                    rows.last_mut().unwrap().extend(part);
                }
            }
            let (level, view, matrix, status) =
                (get("level="), get("view="), get("matrix="), get("status="));
            directory.push(
                format!(
                    "{kind:>8}{first:8}{:8}{:8}{level:>8}{view:>8}{matrix:>8}{:8}{status:0>8}",
                    0, 0, 0
                )
                .into_bytes(),
            );
            directory.push(
                format!(
                    "{kind:>8}{:8}{:>8}{:8}{:>8}",
                    0,
                    get("color="),
                    rows.len(),
                    get("form=")
                )
                .into_bytes(),
            );
            for mut row in rows {
                row.resize(64, b' ');
                parameters.push([row, format!("{:8}", 2 * at + 1).into()].concat());
            }
        }
        let global = global
            .split('|')
            .flat_map(|piece| piece.as_bytes().chunks(72))
            .map(Vec::from)
            .collect();
        let mut bytes = Vec::new();
        for (letter, rows) in
            "SGDPT"
                .chars()
                .zip([vec![vec![]], global, directory, parameters, vec![vec![]]])
        {
            for (number, mut row) in (1..).zip(rows) {
                row.resize(72, b' ');
                bytes.extend([row, format!("{letter}{number:7}\n").into()].concat());
            }
        }
        bytes
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.with_global(GLOBAL)
    }

    pub(super) fn text(&self) -> String {
        String::from_utf8(self.bytes()).unwrap()
    }

    #[track_caller]
    pub(super) fn info(&self) -> Info {
        Info::of("a.igs", self.bytes(), &[])
    }

    /// Between four corners, row by row.
    pub(super) fn patch(&mut self, status: &str, corners: [[f64; 3]; 4]) -> usize {
        self.add(format!(
            "status={status} 128,1,1,1,1,0,0,1,0,0,0,0,1,1,0,0,1,1,1,1,1,1,{},0,1,0,1",
            joined(corners.as_flattened())
        ))
    }

    /// A loop on a surface, from lines through some points in space.
    pub(super) fn border(&mut self, surface: usize, points: &[[f64; 3]]) -> usize {
        let lines: Vec<usize> = points
            .windows(2)
            .map(|ends| self.add(format!("status=10000 110,{}", joined(ends.as_flattened()))))
            .collect();
        let curve = self.add(format!(
            "status=10000 102,{},{}",
            lines.len(),
            joined(&lines)
        ));
        self.add(format!("status=10000 142,0,{surface},0,{curve},2"))
    }

    /// A square of 10 on a plane of 30, whose loop ends `gap` short and lies at some height.
    pub(super) fn face(&mut self, gap: f64, z: f64) -> usize {
        let surface = self.patch("10000", PLANE);
        let border = self.border(
            surface,
            &[
                [0., 0., z],
                [10., 0., z],
                [10., 10., z],
                [0., 10., z],
                [0., gap, z],
            ],
        );
        self.add(format!("144,{surface},1,0,{border}"))
    }

    /// Six loose faces, of which the top floats.
    pub(super) fn cube(&mut self, x: f64, lift: f64) -> Vec<usize> {
        let side = |axis: usize, height: f64| {
            [[0., 0.], [10., 0.], [0., 10.], [10., 10.]].map(|[u, v]| {
                let mut point = [height, u, v];
                point.rotate_right(axis);
                [point[0] + x, point[1], point[2]]
            })
        };
        [
            (0, 0.),
            (0, 10.),
            (1, 0.),
            (1, 10.),
            (2, 0.),
            (2, 10. + lift),
        ]
        .map(|(axis, height)| self.patch("0", side(axis, height)))
        .into()
    }
}

pub(super) fn joined<T: ToString>(numbers: &[T]) -> String {
    numbers
        .iter()
        .map(T::to_string)
        .collect::<Vec<_>>()
        .join(",")
}
