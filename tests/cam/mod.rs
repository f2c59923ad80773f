//! Machining. Programs are read back and cut by `machine`, which shares no code with the plugin, and judged against a
//! part whose distance from any point has a closed form.

mod geometry;
mod machine;
mod milling;
mod posts;
mod wire;

use glam::{DVec2, DVec3, dvec2, dvec3};

use self::machine::{Block, Field, Mill};
use crate::support::Sandbox;

/// A plate with a dome, a square boss and a pocket with an island. Its stock is 1 mm larger, and its top is at 1.
const PART: &str = "
    local part = cad.solid.box{ size = { 64, 40, 12 }, at = { 0, 0, -20 } }
    cad.solid.unite{ target = part, tool = cad.solid.sphere{ radius = 8, at = { 15, 20, -8 } } }
    cad.solid.unite{ target = part, tool = cad.solid.box{ size = { 16, 8, 6 }, at = { 38, 27, -8 } } }
    cad.solid.cut{ target = part, tool = cad.solid.box{ size = { 26, 18, 4 }, at = { 33, 3, -12 } } }
    cad.solid.unite{ target = part, tool = cad.solid.cylinder{ radius = 2, height = 3, at = { 46, 12, -12 } } }
    local function face(...) return cad.select.faces{ of = part, near = { ... } } end
    local function edge(...) return cad.select.edges{ of = part, near = { ... } } end
    local function mill(number, diameter, corner)
      local shape = corner == 0 and 'flat' or corner == diameter / 2 and 'ball' or 'bull'
      return { number = number, shape = shape, diameter = diameter, corner = shape == 'bull' and corner or nil }
    end
    local job = cad.cam.job{ of = part }
";
const DOME: DVec3 = dvec3(15.0, 20.0, -8.0);
const ISLAND: DVec2 = dvec2(46.0, 12.0);

fn from_box(point: DVec3, min: [f64; 3], max: [f64; 3]) -> f64 {
    let beyond = (DVec3::from(min) - point).max(point - DVec3::from(max));
    beyond.max(DVec3::ZERO).length() + beyond.max_element().min(0.0)
}

/// Negative inside.
fn from_part(point: DVec3) -> f64 {
    let plate = from_box(point, [0.0, 0.0, -99.0], [64.0, 40.0, -8.0]).max(-from_box(
        point,
        [33.0, 3.0, -12.0],
        [59.0, 21.0, 9.0],
    ));
    let beyond = dvec2(point.truncate().distance(ISLAND) - 2.0, point.z + 9.0);
    let island = beyond.max(DVec2::ZERO).length() + beyond.max_element().min(0.0);
    plate
        .min(point.distance(DOME) - 8.0)
        .min(from_box(point, [38.0, 27.0, -9.0], [54.0, 35.0, -2.0]))
        .min(island)
}

struct Cut {
    field: Field,
    blocks: Vec<Block>,
    text: String,
}

/// The tools are numbered from 1. It has been posted, so it has passed the plugin's own verification too.
#[track_caller]
fn cut_with(tools: &[Mill], operations: &str, post: &str) -> Cut {
    let (cut, warnings) = cut_and_warnings(tools, operations, post);
    assert_eq!(warnings, "");
    cut
}

#[track_caller]
fn cut_and_warnings(tools: &[Mill], operations: &str, post: &str) -> (Cut, String) {
    let sandbox = Sandbox::new();
    let names = String::from_iter((1..).zip(tools).map(|(number, own)| match own.lean {
        0.0 => format!("local T{number} = mill({number}, {}, {})\n", 2.0 * own.radius, own.corner),
        lean => format!("local T{number} = {{ number = {number}, shape = 'tapered', diameter = {}, corner = {}, angle = {lean} }}\n", 2.0 * own.radius, own.corner),
    }));
    sandbox.write(
        "job.lua",
        format!("{PART}{names}{operations}\ncad.cam.post{{ job = job, path = 'part.nc', {post} }}"),
    );
    let [_, warnings] = sandbox.both(&["run", "job.lua"]);
    let (text, mut field) = (
        sandbox.read("part.nc"),
        Field::new([-1.0, -1.0], [65.0, 41.0], 1.0),
    );
    let blocks = machine::read(&text);
    field.cut(&blocks, tools);
    let cut = Cut {
        field,
        blocks,
        text,
    };
    let deepest = cut.left(|_| true)[0];
    assert!(deepest > -0.012, "it gouges by {deepest}");
    (cut, warnings)
}

#[track_caller]
fn cut(tools: &[Mill], operations: &str) -> Cut {
    cut_with(tools, operations, "")
}

impl Cut {
    /// The least and the most that stands on the part in an area.
    #[track_caller]
    fn left(&self, is_within: impl Fn(DVec2) -> bool) -> [f64; 2] {
        let all = Vec::from_iter(
            self.field
                .points()
                .filter(|own| is_within(own.truncate()))
                .map(from_part),
        );
        assert!(all.len() > 8, "the area is empty");
        [f64::min, f64::max].map(|most| all.iter().copied().reduce(most).unwrap())
    }

    #[track_caller]
    fn leaves(&self, [least, most]: [f64; 2], is_within: impl Fn(DVec2) -> bool) {
        let found = self.left(is_within);
        assert!(
            found[0] >= least && found[1] <= most,
            "{found:?} is left, not from {least} to {most}, at {:?}",
            self.field
                .points()
                .find(|&own| found.contains(&from_part(own)))
        );
    }

    #[track_caller]
    fn is_at(&self, z: f64, is_within: impl Fn(DVec2) -> bool) {
        let all = Vec::from_iter(self.field.points().filter(|own| is_within(own.truncate())));
        assert!(all.len() > 8, "the area is empty");
        let stray = all.iter().find(|own| (own.z - z).abs() > 0.0025);
        assert!(stray.is_none(), "{stray:?} is not at {z}");
    }
}

fn within(min: [f64; 2], max: [f64; 2]) -> impl Fn(DVec2) -> bool {
    move |at| at.cmpgt(min.into()).all() && at.cmplt(max.into()).all()
}

fn on_dome(from: f64, to: f64) -> impl Fn(DVec2) -> bool {
    move |at| (from..to).contains(&at.distance(DOME.truncate()))
}
