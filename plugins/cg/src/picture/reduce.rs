//! Fewer colors, with each pixel's error passed on to its neighbors.

use glam::Vec3A;

use super::{Picture, color_of};

const MOST_SAMPLES: usize = 60_000;
/// Floyd and Steinberg's: how far ahead and down, and the share.
const SPREAD: [(isize, usize, f32); 4] = [
    (1, 0, 7.0 / 16.0),
    (-1, 1, 3.0 / 16.0),
    (0, 1, 5.0 / 16.0),
    (1, 1, 1.0 / 16.0),
];
/// A color outside the palette's range would else pile up error, and smear it over what follows.
const MOST_ERROR: f32 = 0.5;

fn mean(colors: &[Vec3A]) -> Vec3A {
    (colors.iter().map(|own| own.as_dvec3()).sum::<glam::DVec3>() / colors.len() as f64).as_vec3a()
}

fn nearest(palette: &[Vec3A], color: Vec3A) -> usize {
    let distances = palette
        .iter()
        .map(|own| own.distance_squared(color))
        .enumerate();
    distances
        .fold(
            (0, f32::MAX),
            |best, own| if own.1 < best.1 { own } else { best },
        )
        .0
}

/// The group that varies most is split until there are enough, and Lloyd's rounds then settle their means.
fn palette(mut colors: Vec<Vec3A>, count: usize) -> Vec<Vec3A> {
    let spread = |own: &[Vec3A]| {
        let middle = mean(own);
        own.iter()
            .map(|own| (own - middle) * (own - middle))
            .sum::<Vec3A>()
    };
    let mut groups = vec![(spread(&colors), 0..colors.len())];
    while groups.len() < count {
        let widest = (0..groups.len()).max_by(|&a, &b| {
            groups[a]
                .0
                .max_element()
                .total_cmp(&groups[b].0.max_element())
        });
        let Some(at) = widest.filter(|&own| groups[own].0.max_element() > 1e-7) else {
            break;
        };
        let (axis, range) = (groups[at].0.max_position(), groups.swap_remove(at).1);
        let (own, middle) = (
            mean(&colors[range.clone()])[axis],
            &mut colors[range.clone()],
        );
        middle.sort_unstable_by(|a, b| a[axis].total_cmp(&b[axis]));
        let cut = range.start
            + middle
                .partition_point(|color| color[axis] < own)
                .clamp(1, middle.len() - 1);
        groups.extend(
            [range.start..cut, cut..range.end].map(|own| (spread(&colors[own.clone()]), own)),
        );
    }
    let mut palette = Vec::from_iter(groups.into_iter().map(|own| mean(&colors[own.1])));
    for _ in 0..4 {
        let mut members = vec![Vec::new(); palette.len()];
        colors
            .iter()
            .for_each(|&own| members[nearest(&palette, own)].push(own));
        palette
            .iter_mut()
            .zip(members)
            .filter(|own| !own.1.is_empty())
            .for_each(|(own, all)| *own = mean(&all));
    }
    // Mixing reaches only what lies between the colors, so the outermost go out to the image's own extremes.
    for way in
        (0..8).map(|at| Vec3A::from([1, 2, 4].map(|bit| if at & bit == 0 { -1.0 } else { 1.0 })))
    {
        let furthest = |all: &[Vec3A]| {
            (0..all.len())
                .max_by(|&a, &b| all[a].dot(way).total_cmp(&all[b].dot(way)))
                .unwrap_or(0)
        };
        let (at, mut reaches) = (furthest(&palette), colors.clone());
        let rank = reaches.len() / 400;
        let extreme = *reaches
            .select_nth_unstable_by(rank, |a, b| b.dot(way).total_cmp(&a.dot(way)))
            .1;
        if extreme.dot(way) > palette[at].dot(way) && nearest(&palette, extreme) == at {
            palette[at] = extreme;
        }
    }
    palette
        .into_iter()
        .map(|own| (own * 255.0).round() / 255.0)
        .collect()
}

/// Opacity stays as it is.
pub fn reduce(picture: &mut Picture, count: usize, diffuses: bool) {
    let (shown, width) = (
        |&own: &glam::Vec4| color_of(own).min(Vec3A::ONE),
        picture.width,
    );
    let visible = Vec::from_iter(picture.pixels.iter().filter(|own| own.w > 0.0).map(shown));
    // Scattered, since an even stride may keep to a few columns.
    let scattered = |at: usize| {
        visible[if visible.len() > MOST_SAMPLES {
            crate::scene::pattern::scrambled(at as u32) as usize % visible.len()
        } else {
            at
        }]
    };
    if visible.is_empty() {
        return;
    }
    let (palette, mut errors) = (
        palette(
            (0..visible.len().min(MOST_SAMPLES))
                .map(scattered)
                .collect(),
            count,
        ),
        [vec![Vec3A::ZERO; width + 2], vec![Vec3A::ZERO; width + 2]],
    );
    for (number, row) in picture.pixels.chunks_mut(width).enumerate() {
        let way = if number % 2 == 0 { 1 } else { -1 };
        for at in (0..width).map(|own| if way > 0 { own } else { width - 1 - own }) {
            let wanted = shown(&row[at]) + errors[0][at + 1].clamp_length_max(MOST_ERROR);
            let (chosen, passes) = (
                palette[nearest(&palette, wanted)],
                f32::from(diffuses && row[at].w > 0.0),
            );
            SPREAD.iter().for_each(|&(ahead, down, share)| {
                errors[down][(at + 1).wrapping_add_signed(way * ahead)] +=
                    (wanted - chosen) * share * passes
            });
            row[at] = (chosen * row[at].w).extend(row[at].w);
        }
        errors.swap(0, 1);
        errors[1].fill(Vec3A::ZERO);
    }
}
