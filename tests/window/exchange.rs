//! Imports in the window.

use std::rc::Rc;

use super::Window;
use crate::support::Sandbox;

#[test]
fn a_click_on_a_line_of_the_report_selects_what_was_repaired() {
    let sandbox = Rc::new(Sandbox::new());
    sandbox.write(
        "a.obj",
        "v 0 0 0\nv 40 0 0\nv 40 30 0\nv 40 0.05 0\nl 2 1 3\nl 3 4\n",
    );
    let mut window = Window::start(sandbox, Some("a.obj"), "");
    assert!(!window.shows("Length"), "{}", window.texts());
    window.click(&["repaired: a gap of 0.05 mm"]);
    assert!(window.shows("Length"), "{}", window.texts());
    window.click(&["Clear reports"]);
    assert!(!window.shows("a gap of 0.05 mm"), "{}", window.texts());
}
