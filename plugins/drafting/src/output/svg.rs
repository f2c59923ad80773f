//! In millimeters, with y downward.

use glam::DVec2;
use keryx_toolkit::escaped;

use super::{Painted, Step, ink, painted};
use crate::curve::degrees;
use crate::layout::Layout;
use crate::text::font::{CAPITAL_HEIGHT, FAMILY};

fn number(own: f64) -> String {
    ((own * 1e4).round() / 1e4 + 0.0).to_string()
}

pub fn write(layout: &Layout) -> String {
    let DVec2 {
        x: width,
        y: height,
    } = layout.open.paper.size;
    let place = |point: &DVec2| format!("{},{}", number(point.x), number(height - point.y));
    let mut out = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}mm' height='{height}mm' viewBox='0 0 {width} {height}' \
         xml:space='preserve' font-family='{FAMILY},sans-serif' font-weight='300' fill-rule='evenodd' stroke-linejoin='round'>\n\
         <rect width='{width}' height='{height}' fill='white'/>\n"
    );
    for (layer, figure) in layout.parts() {
        let color = format!(
            "#{}",
            ink(*layer).map(|part| format!("{part:02x}")).concat()
        );
        for Painted {
            steps,
            width,
            dashes,
        } in painted(figure, layout.open.standard())
        {
            let data = String::from_iter(steps.iter().map(|step| match step {
                Step::Move(to) => format!("M{}", place(to)),
                Step::Line(to) => format!("L{}", place(to)),
                Step::Cubic(points) => format!("C{}", points.each_ref().map(place).join(",")),
            }));
            let ends = match &dashes[..] {
                [] => "stroke-linecap='round'".into(),
                _ => format!(
                    "stroke-dasharray='{}'",
                    Vec::from_iter(dashes.into_iter().map(number)).join(",")
                ),
            };
            out += &match width {
                Some(width) => {
                    format!(
                        "<path d='{data}' fill='none' stroke='{color}' stroke-width='{width}' {ends}/>\n"
                    )
                }
                None => format!("<path d='{data}' fill='{color}'/>\n"),
            };
        }
        for label in &figure.labels {
            let [turn, size, length] = [
                -degrees(label.along),
                label.size.y / CAPITAL_HEIGHT,
                label.size.x,
            ]
            .map(number);
            out += &format!(
                "<text transform='translate({})rotate({turn})' font-size='{size}' textLength='{length}' \
                 lengthAdjust='spacingAndGlyphs' fill='{color}'>{}</text>\n",
                place(&label.at),
                escaped(&label.text)
            );
        }
    }
    out + "</svg>\n"
}
