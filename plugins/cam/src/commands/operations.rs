//! The list of operations. Each is declared by the struct that its strategy takes.

use std::sync::LazyLock;

use keryx_sdk::{Command, CommandSpec, Effect, Result, Value, from_value};

use crate::path::link::Work;
use crate::strategy::{Task, contour, corners, drill, levels, patterns, surfaces, waterline, wire};

pub type Strategy = Box<dyn Fn(&Task, Value) -> Result<Vec<Work>> + Send + Sync>;

pub static OPERATIONS: LazyLock<Vec<(CommandSpec, Strategy)>> = LazyLock::new(|| {
    vec![
        operation(levels::face),
        operation(contour::contour),
        operation(levels::pocket),
        operation(drill::drill),
        operation(wire::wire),
        operation(levels::rough),
        operation(levels::plunge),
        operation(patterns::raster),
        operation(patterns::radial),
        operation(patterns::spiral),
        operation(patterns::between),
        operation(surfaces::flow),
        operation(surfaces::wall),
        operation(waterline::waterline),
        operation(corners::pencil),
        operation(corners::corners),
    ]
});

pub fn strategy(command: &str) -> Option<&'static Strategy> {
    let found = OPERATIONS.iter().find(|(spec, _)| spec.id == command);
    found.map(|(_, strategy)| strategy)
}

fn operation<C: Command>(run: fn(&Task, C) -> Result<Vec<Work>>) -> (CommandSpec, Strategy) {
    let spec = C::spec()
        .preview(false)
        .effect(Effect::Downstream)
        .suggest("cam.suggest")
        .watch("cam.stale")
        .refresh("cam.compute");
    (
        spec,
        Box::new(move |task, args| run(task, from_value(args)?)),
    )
}
