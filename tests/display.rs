//! Stack and flush: what the engine sends to the window.

use keryx_extensions::Setup;
use keryx_scene::{Batch, Scene};
use keryx_sdk::Value;
use keryx_session::{Display, Engine};

use crate::support::Silent;

/// An engine, and the scene that its flushes have built.
pub struct Screen {
    engine: std::rc::Rc<Engine>,
    display: Display,
    pub scene: Scene,
}

impl Screen {
    pub fn blank() -> Self {
        let engine = Engine::new(&Setup::default(), Silent).unwrap();
        Self {
            engine,
            display: Display::default(),
            scene: Scene::default(),
        }
    }

    pub fn of(script: &str) -> Self {
        let mut screen = Self::blank();
        screen.batch_after(script);
        screen
    }

    #[track_caller]
    pub fn batch_after(&mut self, script: &str) -> Option<Batch> {
        self.engine.run_source("test", script, &[]).unwrap();
        self.flush()
    }

    fn flush(&mut self) -> Option<Batch> {
        let batch = self.display.flush(&self.engine).unwrap()?;
        self.scene.apply(batch.clone());
        Some(batch)
    }
}

#[test]
fn changes_that_cancel_out_send_nothing() {
    let mut screen = Screen::of("cad.solid.box{ name = 'kept', size = { 1, 2, 3 } }");
    let passing =
        "local ball = cad.solid.sphere{} cad.feature.edit{ feature = ball, set = { radius = 2 } }
        cad.feature.remove{ feature = ball }";
    assert_eq!(screen.batch_after(passing), None);
    assert_eq!(
        screen.batch_after("cad.object.hide{ of = 'kept' } cad.object.show{}"),
        None
    );
    let there_and_back = "for _, height in ipairs{ 9, 3 } do cad.feature.edit{ feature = 'kept', set = { size = { 1, 2, height } } } end";
    assert!(
        screen
            .batch_after(there_and_back)
            .is_none_or(|batch| batch.patches.is_empty())
    );
}

#[test]
fn only_the_faces_that_change_are_sent() {
    let mut screen = Screen::of(
        "local plate = cad.solid.box{ size = { 100, 20, 5 } } cad.solid.sphere{}
        for i = 1, 9 do cad.solid.hole{ name = 'hole' .. i, target = plate, at = { 10 * i, 10, 5 }, diameter = 4 } end",
    );
    let batch = screen
        .batch_after("cad.feature.edit{ feature = 'hole1', set = { diameter = 6 } }")
        .unwrap();
    assert_eq!((batch.bodies.len(), batch.meshes[0].1.faces.len()), (1, 15));
    assert_eq!(batch.patches.len(), 3, "the bore, the top and the bottom");
}

#[test]
fn a_scene_built_from_changes_is_the_one_built_at_once() {
    let mut screen = Screen::of(
        "cad.param.set{ name = 'size', value = 5 }
        parts = {}
        for i = 1, 3 do
          parts[i] = cad.object.part{ name = 'part' .. i }
          local block = cad.solid.box{ name = 'block' .. i, size = { 20, 20, i == 1 and 'size' or 5 } }
          cad.solid.hole{ name = 'hole' .. i, target = block, at = { 10, 10, 20 }, diameter = i == 2 and 'size' or 5 }
        end
        cad.object.assembly{ name = 'all' }
        placed = {}
        for i = 1, 6 do placed[i] = cad.object.place{ object = parts[i % 3 + 1], at = { i .. ' * size', 0, 0 } } end",
    );
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..80 {
        let (part, size) = (random.u8(1..=3), random.u8(3..=6));
        let step = match random.u8(..11) {
            0 => format!("cad.param.set{{ name = 'size', value = {size} }}"),
            1 => format!(
                "cad.feature.edit{{ feature = 'hole{part}', set = {{ diameter = {size} }} }}"
            ),
            2 => format!("cad.object.hide{{ of = 'part{part}' }}"),
            3 => "cad.object.show{}".into(),
            4 => format!(
                "cad.feature.{}{{ feature = 'hole{part}' }}",
                ["suppress", "resume"][random.usize(..2)]
            ),
            5 => format!(
                "cad.object.activate{{ object = '{}' }}",
                ["all", "all", "part1"][random.usize(..3)]
            ),
            6 => format!("cad.attribute.color{{ of = placed[{size}], color = '#{part}00000' }}"),
            7 => format!("cad.object.hide{{ of = placed[{size}] }}"),
            _ => {
                let _ = screen.engine.call(
                    ["history.undo", "history.redo"][random.usize(..2)],
                    Value::Nil,
                );
                String::new()
            }
        };
        // After enough undoing, a step may name what is not there.
        let _ = screen.engine.run_source("step", &step, &[]);
        screen.flush();
        let mut fresh = Scene::default();
        Display::default()
            .flush(&screen.engine)
            .unwrap()
            .into_iter()
            .for_each(|batch| fresh.apply(batch));
        let contents = |scene: &Scene| -> Vec<_> {
            scene
                .bodies()
                .map(|(id, shown, model)| (id, shown.clone(), model.mesh.faces.clone()))
                .collect()
        };
        assert_eq!(contents(&screen.scene), contents(&fresh), "{step}");
        assert_eq!(screen.scene.bounds(), fresh.bounds(), "{step}");
    }
}

#[test]
fn a_change_reaches_the_parts_that_depend_on_it_and_no_others() {
    let mut screen = Screen::of(
        "cad.param.set{ name = 'a', value = 2 } cad.param.set{ name = 'b', value = 'a * 2' }
        local parts = {}
        for i, radius in ipairs{ 'a', 'b', 7 } do
          parts[i] = cad.object.part{ name = 'part' .. i }
          cad.solid.cylinder{ name = 'rod' .. i, radius = radius, height = 1 }
        end
        cad.object.assembly{} for _, part in ipairs(parts) do cad.object.place{ object = part } end",
    );
    assert_eq!(
        screen
            .batch_after("cad.param.set{ name = 'a', value = 5 }")
            .unwrap()
            .bodies
            .len(),
        2
    );
    assert!((screen.scene.bounds().unwrap().max.x - 10.0).abs() < 0.05);
    let edit = "cad.feature.edit{ feature = 'rod3', set = { radius = 'b + 1' } } cad.param.set{ name = 'b', value = 20 }";
    assert_eq!(screen.batch_after(edit).unwrap().bodies.len(), 2);
    assert!((screen.scene.bounds().unwrap().max.x - 21.0).abs() < 0.05);
}
