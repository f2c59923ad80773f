//! Screw threads on bores and shafts: noted on their faces, and cut where they are modeled.

use std::rc::Rc;

use glam::DVec3;
use keryx_sdk::{Context, Result, Value, bail, ensure};
use serde::{Deserialize, Serialize};

use crate::face_bridge::ffi::SurfaceKind;
use crate::repeat::Note;
use crate::{Dimension, Hole, Named, Stamp, Sub, Sweep, helix, polyline};

const MOST_MODELED_TURNS: f64 = 200.0;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ThreadForm {
    /// Of ISO 68-1, which unified threads have too.
    #[default]
    Metric,
    /// With flats in place of its rounded crests and roots.
    Whitworth,
    /// Of ASME B1.20.1.
    Pipe,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Thread {
    pub name: String,
    /// The major one; for a tapered thread, at the mouth of a hole or the large end of a shaft's.
    pub diameter: f64,
    pub pitch: f64,
    pub depth: Option<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub left_hand: bool,
    /// By 1 in 16 of its diameter.
    #[serde(default, skip_serializing_if = "is_default")]
    pub tapered: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub form: ThreadForm,
    /// What its class adds to a hole's diameters, or takes from a shaft's.
    #[serde(default, skip_serializing_if = "is_default")]
    pub allowance: f64,
    /// Its groove has been cut.
    #[serde(default, skip_serializing_if = "is_default")]
    pub modeled: bool,
}

/// A thread as it is on a body now.
#[derive(Serialize)]
pub struct FoundThread {
    #[serde(flatten)]
    pub thread: Thread,
    pub external: bool,
    /// Where it begins, and the way that it runs.
    pub at: DVec3,
    pub axis: DVec3,
    #[serde(skip)]
    pub faces: Vec<Sub>,
}

/// A whole bore or shaft.
struct Barrel {
    faces: Vec<Sub>,
    start: DVec3,
    axis: DVec3,
    length: f64,
    radius: f64,
    is_external: bool,
    /// Whether a tool can run out at its start, and at its end.
    is_open: [bool; 2],
}

impl Barrel {
    fn reversed(self) -> Self {
        let [first, last] = self.is_open;
        Self {
            start: self.start + self.axis * self.length,
            axis: -self.axis,
            is_open: [last, first],
            ..self
        }
    }
}

impl Thread {
    /// The corners of the groove, as radius and distance along the axis. It reaches a little past a face of this radius.
    fn groove(&self, face_radius: f64, is_external: bool) -> [[f64; 2]; 4] {
        // In pitches: from the major radius to the pitch line, and to the root of a shaft.
        let (degrees, to_pitch_line, to_root) = match self.form {
            ThreadForm::Metric => (60.0_f64, 0.324_760, 0.541_266),
            ThreadForm::Whitworth => (55.0, 0.320_164, 0.640_327),
            ThreadForm::Pipe => (60.0, 0.4, 0.8),
        };
        let outward = if is_external { 1.0 } else { -1.0 };
        let major = (self.diameter - outward * self.allowance) / 2.0;
        let (pitch_line, slope) = (
            major - to_pitch_line * self.pitch,
            (degrees / 2.0).to_radians().tan(),
        );
        let root = if is_external {
            major - to_root * self.pitch
        } else {
            major
        };
        let half_width = |radius: f64| self.pitch / 4.0 + outward * (radius - pitch_line) * slope;
        // Two turns of it must not touch.
        let widest = 0.245 * self.pitch / slope;
        let mouth = pitch_line
            + outward * (outward * (face_radius - pitch_line) + 0.05 * self.pitch).min(widest);
        [
            [root, -half_width(root)],
            [mouth, -half_width(mouth)],
            [mouth, half_width(mouth)],
            [root, half_width(root)],
        ]
    }
}

impl Named {
    /// It starts at an open end: the upper one, if both are.
    fn barrel(&self, faces: Vec<Sub>) -> Result<Barrel> {
        let (shape, form) = (&self.shape, self.shape.form(faces[0]));
        let axis = crate::recognize::either_way(form.axis());
        let mut heights = Vec::new();
        for piece in faces.iter().map(|&face| shape.form(face)) {
            heights.extend(
                piece.meridian.map(|end| {
                    (piece.origin() + piece.axis() * end.height - form.origin()).dot(axis)
                }),
            );
        }
        let (low, high) = (
            heights.iter().copied().fold(f64::MAX, f64::min),
            heights.iter().copied().fold(f64::MIN, f64::max),
        );
        let is_open = [low, high].map(|height| {
            let mut borders = faces.iter().flat_map(|&face| shape.borders(face));
            !borders.any(|border| {
                let is_concave =
                    border.angle < 0.0 || border.is_smooth() && border.far.curvature_across < -1e-6;
                is_concave
                    && !faces.contains(&border.neighbor)
                    && ((border.middle - form.origin()).dot(axis) - height).abs() < 1e-3
            })
        });
        let barrel = Barrel {
            faces,
            start: form.origin() + axis * low,
            axis,
            length: high - low,
            radius: form.ball_radius.abs(),
            is_external: !form.faces_axis,
            is_open,
        };
        Ok(if is_open == [false, true] {
            barrel.reversed()
        } else {
            barrel
        })
    }

    /// The groove runs out past an open end, and stops short of a shoulder or a floor. `length` counts from the barrel's start.
    fn grooved(&self, barrel: &Barrel, thread: &Thread, length: f64, stamp: Stamp) -> Result<Self> {
        let pitch = thread.pitch;
        let run_out = |is_open: bool| if is_open { 1.5 * pitch } else { -0.55 * pitch };
        let from = -run_out(barrel.is_open[0]);
        let to = if length < barrel.length - 1e-6 {
            length.min(barrel.length - 0.55 * pitch)
        } else {
            barrel.length + run_out(barrel.is_open[1])
        };
        let turns = (to - from) / pitch;
        ensure!(
            (0.5..=MOST_MODELED_TURNS).contains(&turns),
            "a modeled thread has from 0.5 to {MOST_MODELED_TURNS} turns, not {turns:.1}"
        );
        // A pipe is thinnest at its end, and its socket at the bottom.
        let widening = |distance: f64| match (thread.tapered, barrel.is_external) {
            (false, _) => 0.0,
            (true, true) => (distance - length) / 32.0,
            (true, false) => -distance / 32.0,
        };
        let (base, radial) = (
            barrel.start + barrel.axis * from,
            crate::create::first_axis(barrel.axis),
        );
        let groove = thread.groove(
            if thread.tapered {
                barrel.radius + if barrel.is_external { pitch } else { -pitch }
            } else {
                barrel.radius
            },
            barrel.is_external,
        );
        let corners = groove
            .map(|[radius, along]| base + radial * (radius + widening(from)) + barrel.axis * along);
        let section = Self::new(
            polyline(&corners, &[0, 1, 2, 3], true)?,
            &[],
            stamp.then("groove"),
        );
        let radii = [from, to].map(|distance| groove[0][0] + widening(distance));
        let path = Self::new(
            helix(
                base,
                barrel.axis,
                radii,
                pitch,
                if thread.left_hand { -turns } else { turns },
            )?,
            &[],
            stamp.then("helix"),
        );
        let tool = section.swept(
            &path,
            Sweep {
                up: Some(barrel.axis),
                ..Sweep::default()
            },
            stamp,
        )?;
        let blank = if thread.tapered {
            self.tapered(
                barrel,
                thread,
                [from, to].map(|distance| (distance, widening(distance))),
                stamp,
            )?
        } else {
            self.same()?
        };
        let grooved = blank.combined_locally(false, &tool, stamp)?;
        ensure!(
            grooved.shape.counts().solids == self.shape.counts().solids,
            "it would cut the body apart"
        );
        Ok(grooved)
    }

    /// With the crests of a tapered thread turned or reamed. Each end is a distance, and how much wider the thread is there.
    fn tapered(
        &self,
        barrel: &Barrel,
        thread: &Thread,
        ends: [(f64, f64); 2],
        stamp: Stamp,
    ) -> Result<Self> {
        let [(from, first), (to, last)] = ends;
        let crest = if barrel.is_external {
            thread.diameter / 2.0
        } else {
            thread.groove(barrel.radius, true)[0][0]
        };
        let base = barrel.start + barrel.axis * from;
        let cone = |radii: [f64; 2], label: &str| {
            Ok::<_, keryx_sdk::Error>(Self::new(
                crate::cone(base, barrel.axis, radii, to - from)?,
                &[],
                stamp.then(label),
            ))
        };
        let mut tool = cone([crest + first, crest + last], "taper")?;
        if barrel.is_external {
            tool = cone(
                [barrel.radius.max(crest + last) + 0.05 * thread.pitch; 2],
                "blank",
            )?
            .combine(crate::Boolean::Cut, &tool, stamp)?;
        }
        let crests = tool.in_role(stamp.then("taper"), "side");
        let names = Vec::from_iter(
            crests
                .into_iter()
                .map(|face| (face, self.origins(barrel.faces[0]).to_vec())),
        );
        let mut tapered = self.combined_locally(false, &tool.renamed(&names, stamp)?, stamp)?;
        tapered.notes.extend(self.notes.clone());
        Ok(tapered)
    }

    fn with_shaft_thread(
        &self,
        face: Sub,
        thread: &Thread,
        flip: bool,
        stamp: Stamp,
    ) -> Result<Self> {
        let barrel = self.barrel(self.shape.whole_face(face))?;
        let barrel = if flip { barrel.reversed() } else { barrel };
        let [wanted, found] =
            [thread.diameter, 2.0 * barrel.radius].map(|size| Value::from(size).plain());
        ensure!(
            (thread.diameter - 0.3 * thread.pitch..thread.diameter + 0.05 * thread.pitch)
                .contains(&(2.0 * barrel.radius)),
            "thread: {} needs a shaft of {wanted}, and this one is {found}; change its diameter first",
            thread.name
        );
        let length = thread.depth.unwrap_or(barrel.length);
        ensure!(
            length <= barrel.length + 1e-6,
            "the thread cannot be longer than the shaft"
        );
        let shaft = Hole {
            at: barrel.start,
            axis: barrel.axis,
            diameter: 2.0 * barrel.radius,
            depth: None,
            tip: None,
            steps: Vec::new(),
            countersink: None,
            thread: Some(thread.clone()),
        };
        let mut noted = self.same()?;
        noted.declare(
            &barrel.faces,
            stamp.derive("thread", &self.origins(face)[..1]),
            Note::Shaft(Rc::new(shaft)),
            stamp,
        );
        if thread.modeled {
            noted.grooved(&barrel, thread, length, stamp)
        } else {
            Ok(noted)
        }
    }

    /// Cuts the thread that is noted on a hole.
    pub(crate) fn with_hole_grooved(&self, bore: Sub, hole: &Hole, stamp: Stamp) -> Result<Self> {
        let Some(thread) = hole.thread.as_ref().filter(|thread| thread.modeled) else {
            return self.same();
        };
        let barrel = self.barrel(self.shape.whole_face(bore))?;
        let barrel = if barrel.axis.dot(hole.axis) < 0.0 {
            barrel.reversed()
        } else {
            barrel
        };
        let length = thread.depth.map_or(barrel.length, |depth| {
            depth - (barrel.start - hole.at).dot(barrel.axis)
        });
        self.grooved(
            &barrel,
            thread,
            length.min(barrel.length),
            stamp.then(&String::from(self.origins(bore)[0])),
        )
    }

    /// On the holes and the shafts that some faces are of. A shaft's starts at its free end, or with `flip` at the other.
    pub fn with_thread(
        &self,
        faces: &[Sub],
        thread: &Thread,
        flip: bool,
        stamp: Stamp,
    ) -> Result<Self> {
        let is_shaft = |&face: &Sub| {
            let form = self.shape.form(face);
            form.kind == SurfaceKind::Cylinder && !form.faces_axis
        };
        let is_cut_already = |found: &FoundThread| {
            found.thread.modeled && found.faces.iter().any(|face| faces.contains(face))
        };
        ensure!(
            !self.threads().iter().any(is_cut_already),
            "it has a modeled thread already"
        );
        let (shafts, bores): (Vec<Sub>, Vec<Sub>) = faces.iter().copied().partition(is_shaft);
        if flip && shafts.is_empty() {
            bail!("flip: a hole's thread starts at its entry face");
        }
        let mut result = if bores.is_empty() {
            self.same()?
        } else {
            self.with_holes_tapped(&bores, thread, stamp)?
        };
        let mut done = Vec::new();
        for face in shafts {
            if done.contains(&face) {
                continue;
            }
            done.extend(self.shape.whole_face(face));
            let shaft = result
                .heirs(self, [face])
                .first()
                .copied()
                .ok_or_else(|| keryx_sdk::error!("it would run over another face"))?;
            result = result
                .with_shaft_thread(
                    shaft,
                    thread,
                    flip,
                    stamp.then(&String::from(self.origins(face)[0])),
                )
                .context("face")?;
        }
        Ok(result)
    }

    /// Those whose faces are still there, and have kept their size.
    pub fn threads(&self) -> Vec<FoundThread> {
        let mut found = Vec::new();
        for (origin, note) in &self.notes {
            let (Note::Hole(declared) | Note::Shaft(declared)) = note else {
                continue;
            };
            let faces = self.bearers(Dimension::Face, &[*origin]);
            let (Some(thread), Some(&first)) = (&declared.thread, faces.first()) else {
                continue;
            };
            let form = self.shape.form(first);
            let has_its_size = (2.0 * form.ball_radius.abs() - declared.diameter).abs() < 1e-3
                || thread.modeled && thread.tapered;
            if has_its_size && !found.iter().any(|other: &FoundThread| other.faces == faces) {
                found.push(FoundThread {
                    thread: thread.clone(),
                    external: matches!(note, Note::Shaft(_)),
                    at: form.origin()
                        + (declared.at - form.origin()).project_onto_normalized(form.axis()),
                    axis: form.axis() * form.axis().dot(declared.axis).signum(),
                    faces,
                });
            }
        }
        found.sort_by_key(|thread| thread.faces[0]);
        found
    }

    /// Whether it has any that its geometry does not show.
    pub fn has_threads(&self) -> bool {
        self.threads().iter().any(|found| !found.thread.modeled)
    }
}
