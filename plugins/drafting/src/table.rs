//! Tables, with their borders, sizes and merging by cell.

use std::collections::{BTreeMap, BTreeSet};

use glam::DVec2;
use keryx_geometry::Bounds2;
use keryx_sdk::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::figure::{Figure, Pen};
use crate::standard::Standard;
use crate::text::Block;

const MAX_CELLS: usize = 20_000;
const PADDING: f64 = 1.5;
const LABEL_HEIGHT: f64 = 1.8;
const NARROWEST: f64 = 12.0;
pub const ALIGNMENTS: [&str; 3] = ["left", "center", "right"];

pub fn alignment(name: &str) -> f64 {
    ALIGNMENTS.iter().position(|own| *own == name).unwrap_or(1) as f64 / 2.0
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Cell {
    /// From 1 at the top left.
    pub row: usize,
    pub column: usize,
    /// How many it takes up.
    pub rows: Option<usize>,
    pub columns: Option<usize>,
    pub text: String,
    /// Small, in its upper left corner.
    pub label: String,
    pub align: String,
    pub size: Option<f64>,
    pub left: Option<Pen>,
    pub right: Option<Pen>,
    pub top: Option<Pen>,
    pub bottom: Option<Pen>,
}

impl Cell {
    pub fn new(row: usize, column: usize, text: String) -> Self {
        Self {
            row,
            column,
            text,
            ..Self::default()
        }
    }

    /// The lines of the grid that it lies between, from 0: its columns, and then its rows.
    fn span(&self) -> [[usize; 2]; 2] {
        [(self.column, self.columns), (self.row, self.rows)]
            .map(|(first, count)| [first - 1, first - 1 + count.unwrap_or(1)])
    }

    fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        let [[left, right], [top, bottom]] = self.span();
        (top..bottom).flat_map(move |row| (left..right).map(move |column| (row + 1, column + 1)))
    }

    fn is_merged(&self) -> bool {
        self.places().nth(1).is_some()
    }
}

/// A width or height of 0 follows the texts.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Table {
    pub widths: Vec<f64>,
    pub heights: Vec<f64>,
    pub cells: Vec<Cell>,
}

/// A table as it lies on the paper.
#[derive(Debug, Clone, Default)]
pub struct Grid {
    /// Row by row. What another cell covers is empty.
    pub texts: Vec<Vec<String>>,
    /// With their rows and columns.
    pub boxes: Vec<(usize, usize, Bounds2)>,
}

impl Grid {
    pub fn cell_at(&self, point: DVec2) -> Option<(usize, usize, Bounds2)> {
        self.boxes.iter().copied().find(|own| own.2.contains(point))
    }
}

impl Table {
    pub fn check(&self) -> Result<()> {
        let (columns, rows, mut taken) = (self.widths.len(), self.heights.len(), BTreeSet::new());
        ensure!(
            columns.saturating_mul(rows) <= MAX_CELLS,
            "a table is limited to {MAX_CELLS} cells"
        );
        let mut sizes = self
            .widths
            .iter()
            .chain(&self.heights)
            .chain(self.cells.iter().flat_map(|cell| &cell.size));
        ensure!(
            sizes.all(|size| (0.0..=5000.0).contains(size)),
            "its sizes must be from 0 to 5000"
        );
        for cell in &self.cells {
            let fits = |first: usize, count: Option<usize>, all| {
                first > 0
                    && count != Some(0)
                    && (first - 1).saturating_add(count.unwrap_or(1)) <= all
            };
            let (row, column) = (cell.row, cell.column);
            let is_inside = fits(row, cell.rows, rows) && fits(column, cell.columns, columns);
            ensure!(
                is_inside,
                "row {row}, column {column}: the table has {rows} rows and {columns} columns"
            );
            let is_free = !cell.is_merged() || cell.places().all(|place| taken.insert(place));
            ensure!(
                is_free,
                "row {row}, column {column}: it overlaps other merged cells"
            );
        }
        Ok(())
    }

    pub fn cell(&mut self, row: usize, column: usize) -> &mut Cell {
        let at = self
            .cells
            .iter()
            .position(|cell| (cell.row, cell.column) == (row, column))
            .unwrap_or(self.cells.len());
        if at == self.cells.len() {
            self.cells.push(Cell::new(row, column, String::new()));
        }
        &mut self.cells[at]
    }

    /// All that no other covers.
    fn shown(&self) -> Vec<Cell> {
        let all = (1..=self.heights.len())
            .flat_map(|row| (1..=self.widths.len()).map(move |column| (row, column)));
        let mut cells = BTreeMap::from_iter(
            all.map(|(row, column)| ((row, column), Cell::new(row, column, String::new()))),
        );
        cells.extend(
            self.cells
                .iter()
                .map(|cell| ((cell.row, cell.column), cell.clone())),
        );
        self.cells
            .iter()
            .flat_map(|cell| cell.places().skip(1))
            .for_each(|place| drop(cells.remove(&place)));
        cells.into_values().collect()
    }

    /// `anchor` is the place in it that comes `at` the point, from 0 to 1 each way.
    pub fn draw(&self, standard: &Standard, at: DVec2, anchor: DVec2) -> (Figure, Grid) {
        let lettered = |cell: Cell| {
            let height = cell
                .size
                .filter(|size| *size > 0.0)
                .unwrap_or(standard.text.height);
            (Block::new(&cell.text, height, alignment(&cell.align)), cell)
        };
        let cells = Vec::from_iter(self.shown().into_iter().map(lettered));
        let lines = [
            (0, &self.widths, NARROWEST),
            (1, &self.heights, standard.table.row_height),
        ]
        .map(|(axis, given, least)| {
            let mut sizes = Vec::from_iter(
                given
                    .iter()
                    .map(|&size| if size > 0.0 { size } else { least }),
            );
            for (block, cell) in &cells {
                let [first, end] = cell.span()[axis];
                if given[first] == 0.0 && end == first + 1 {
                    sizes[first] = sizes[first].max((block.size[axis] + 2.0 * PADDING).ceil());
                }
            }
            Vec::from_iter([0.0].iter().chain(&sizes).scan(0.0, |sum, size| {
                Some(*sum + size).inspect(|next| *sum = *next)
            }))
        });
        let counts = [self.widths.len(), self.heights.len()];
        let size = DVec2::new(lines[0][counts[0]], lines[1][counts[1]]);
        let node = |[column, row]: [usize; 2]| {
            at - size * anchor + DVec2::new(lines[0][column], size.y - lines[1][row])
        };
        let (mut figure, mut borders) = (Figure::default(), BTreeMap::new());
        let mut grid = Grid {
            texts: vec![vec![String::new(); counts[0]]; counts[1]],
            boxes: Vec::new(),
        };
        for (block, cell) in cells {
            let span @ [[left, right], [top, bottom]] = cell.span();
            for (axis, line, pen) in [
                (0, left, cell.left),
                (0, right, cell.right),
                (1, top, cell.top),
                (1, bottom, cell.bottom),
            ] {
                for step in span[1 - axis][0]..span[1 - axis][1] {
                    let usual = if line == 0 || line == counts[axis] {
                        Pen::Visible
                    } else {
                        Pen::Thin
                    };
                    let own = borders.entry((axis, line, step)).or_insert(usual);
                    *own = pen.unwrap_or(*own);
                }
            }
            let bounds = Bounds2::around([node([left, top]), node([right, bottom])]);
            let mut room = Bounds2 {
                min: bounds.min + DVec2::new(PADDING, 0.5),
                max: bounds.max - DVec2::new(PADDING, 0.5),
            };
            if !cell.label.is_empty() {
                let label = Block::new(standard.caption(&cell.label), LABEL_HEIGHT, 0.0)
                    .within(room.size());
                figure.put(
                    label,
                    DVec2::new(bounds.min.x + 1.0, bounds.max.y - 1.0),
                    DVec2::Y,
                    DVec2::X,
                );
                room.max.y -= LABEL_HEIGHT + 0.8;
            }
            let place = DVec2::new(alignment(&cell.align), 0.5);
            figure.put(
                block.within(room.size()),
                room.min + room.size() * place,
                place,
                DVec2::X,
            );
            grid.boxes.push((cell.row, cell.column, bounds));
            grid.texts[top][left] = cell.text;
        }
        let borders = Vec::from_iter(borders);
        for run in borders
            .chunk_by(|(a, pen), (b, next)| (a.0, a.1, a.2 + 1, pen) == (b.0, b.1, b.2, next))
        {
            let ((axis, line, first), pen) = run[0];
            let [from, to] = [first, first + run.len()].map(|step| {
                node(if axis == 0 {
                    [line, step]
                } else {
                    [step, line]
                })
            });
            figure.line(pen, from, to);
        }
        (figure, grid)
    }
}
