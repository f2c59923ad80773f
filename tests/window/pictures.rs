//! Rendering and painting, by mouse.

use egui::{Key, Modifiers, PointerButton, vec2};

use egui_kittest::kittest::Queryable;

use super::Window;

fn image_width(window: &Window) -> Option<usize> {
    window.app().shown_image().map(|own| own.0)
}

#[test]
fn a_picture_converges_is_kept_drawn_on_and_found_again() {
    let mut window = Window::on_plate("");
    window.workbench("Render");
    window.tool("Render");
    window.choose("Good", "By the samples");
    window.click(&["More options"]);
    window.fill("Size", "160x120");
    window.fill("Samples", "1000000");
    window.harness.get_by_label("Apply").click();
    window.wait_until(|window| image_width(window) == Some(160) && window.shows("Stop"));
    window.click(&["Stop"]);
    assert_eq!(image_width(&window), None);
    window.fill("Samples", "4");
    window.fill("Title", "First light");
    window.click(&["Apply"]);
    assert!(
        window.shows("160×120") && image_width(&window) == Some(160),
        "{}",
        window.texts()
    );

    window.click(&["Draw…"]);
    window.fill("Color", "#ff0000");
    let middle = window.app().shown_image().unwrap().1.center();
    window.drag(PointerButton::Primary, middle, middle + vec2(120.0, 0.0));
    window.press(Modifiers::NONE, Key::Escape);
    window.click(&["Gallery…"]);
    window.fill("Search", "LIGHT");
    window.click(&["Apply"]);
    assert!(window.shows("1 found"), "{}", window.texts());
    window.click(&["Back to the model"]);
    assert_eq!(image_width(&window), None);
    window.saved_volume();
    let drawn = "cad.file.open{ path = 'plate.krx' } print(table.unpack(cad.image.pixel{ of = 'Image 1', x = 90, y = 60 }.color))";
    assert_eq!(window.sandbox.lua(drawn), "1.0\t0.0\t0.0\n");
}

#[test]
fn a_morphs_grid_is_dragged() {
    let sandbox = crate::support::Sandbox::new();
    sandbox.lua(
        "cad.solid.box{} local gray = cad.image.new{ width = 100, height = 100, color = '#808080' }
        cad.image.morph{ from = gray, columns = 2, rows = 2 } cad.file.save{ path = 'plate.krx' }",
    );
    let mut window = Window::start(sandbox.into(), Some("plate.krx"), "");
    window.click(&["Drag grid…"]);
    let view = window.app().shown_image().unwrap().1;
    window.drag(
        PointerButton::Primary,
        view.center(),
        view.center() + vec2(0.2, -0.1) * view.size().min_elem(),
    );
    window.press(Modifiers::NONE, Key::Escape);
    window.saved_volume();
    let moved = "cad.file.open{ path = 'plate.krx' } local all = cad.result.get{ feature = 'Morph 1' }.start
        print(('%.2f %.2f %.2f %.2f'):format(all[25][1], all[25][2], all[26][1], all[28][1]))";
    assert_eq!(window.sandbox.lua(moved), "0.70 0.40 0.87 1.00\n");
}
