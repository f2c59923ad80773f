//! The shape of the factor: supernodes, cut into dense panels of a width that suits the caches.

use std::ops::Range;

use super::Pattern;

const WIDEST: usize = 256;

pub struct Panel {
    pub blocks: Range<usize>,
    pub width: usize,
    /// Its own columns, then the rows below them.
    pub rows: Vec<u32>,
    /// The earlier panels that change it, each with those of its rows that are columns here.
    pub updates: Vec<(usize, Range<usize>)>,
    /// Panels of one level do not depend on each other.
    pub level: usize,
}

impl Panel {
    pub fn entries(&self) -> usize {
        self.rows.len() * self.width
    }

    /// In multiplications.
    pub fn cost(&self, all: &[Panel]) -> f64 {
        let update = |(from, rows): &(usize, Range<usize>)| {
            (all[*from].rows.len() - rows.start) * rows.len() * all[*from].width
        };
        (self.updates.iter().map(update).sum::<usize>() + self.entries() * self.width / 2) as f64
    }
}

/// The blocks must be in postorder.
pub fn panels(pattern: &Pattern) -> Vec<Panel> {
    let mut panels: Vec<Panel> = Vec::new();
    // The panels whose first row below them is in each block.
    let mut children = vec![Vec::new(); pattern.rows.len()];
    let mut holder = vec![usize::MAX; pattern.size()];
    let mut zeros = 0;
    for block in 0..pattern.rows.len() {
        let columns = pattern.columns(block);
        let next = |panel: &Panel| {
            panel
                .rows
                .get(panel.width)
                .map(|&row| pattern.block_of[row as usize] as usize)
        };
        let below = children[block]
            .iter()
            .map(|&child: &usize| &panels[child].rows[panels[child].width..]);
        let rows = Vec::from_iter(below.flatten().chain(pattern.rows.get(block)).copied());
        let (last, parent) = (panels.len().wrapping_sub(1), panels.last().and_then(next));
        let follows = parent == Some(block);
        if let Some(parent) = parent.filter(|_| !follows) {
            children[parent].push(last);
        }
        let mut fresh = Vec::from_iter(
            rows.into_iter()
                .filter(|&row| !follows || holder[row as usize] != last),
        );
        fresh.sort_unstable();
        fresh.dedup();
        if let Some(panel) = panels.last_mut().filter(|_| follows) {
            // A few stored zeros cost less than a narrow panel does.
            let (wasted, width) = (
                zeros + fresh.len() * panel.width,
                panel.width + columns.len(),
            );
            let allowed =
                (panel.rows.len() + fresh.len()) * width / if width <= 18 { 3 } else { 25 };
            if width <= WIDEST && wasted <= allowed {
                fresh.iter().for_each(|&row| holder[row as usize] = last);
                if !fresh.is_empty() {
                    panel.rows.append(&mut fresh);
                    panel.rows.sort();
                }
                (panel.width, panel.blocks.end, zeros) = (width, block + 1, wasted);
                continue;
            }
            fresh.extend(&panel.rows[panel.width..]);
            fresh.sort();
        }
        fresh
            .iter()
            .for_each(|&row| holder[row as usize] = panels.len());
        panels.push(Panel {
            blocks: block..block + 1,
            width: columns.len(),
            rows: fresh,
            updates: Vec::new(),
            level: 0,
        });
        zeros = 0;
    }
    link(&mut panels);
    panels
}

fn link(panels: &mut [Panel]) {
    let panel_of = Vec::from_iter(
        panels
            .iter()
            .enumerate()
            .flat_map(|(at, own)| std::iter::repeat_n(at, own.width)),
    );
    for from in 0..panels.len() {
        let (earlier, later) = panels.split_at_mut(from + 1);
        let Panel {
            rows, width, level, ..
        } = &earlier[from];
        let mut start = *width;
        for run in rows[start..].chunk_by(|&a, &b| panel_of[a as usize] == panel_of[b as usize]) {
            let to = &mut later[panel_of[run[0] as usize] - from - 1];
            to.updates.push((from, start..start + run.len()));
            to.level = to.level.max(level + 1);
            start += run.len();
        }
    }
}
