//! Pictures as files. What is in them is checked in `tests/lua`.

use std::fs;

use crate::support::{Sandbox, assert_has, project};

#[test]
fn a_seed_gives_one_picture_on_any_number_of_threads() {
    let sandbox = Sandbox::new();
    let script = "cad.render.material{ of = cad.solid.sphere{ radius = 5, at = { 0, 0, 15 } }, preset = 'glass' }
        cad.render.material{ of = cad.solid.box{ size = { 20, 20, 10 } }, preset = 'wood' }
        cad.render.image{ path = 'a.exr', size = { 48, 32 }, samples = 24, method = arg[1], seed = tonumber(arg[2]), date = '2030-01-01' }";
    sandbox.write("a.lua", script);
    for method in ["path", "ray", "radiosity"] {
        let [one, many, other] = [("1", "7"), ("5", "7"), ("5", "8")].map(|(threads, seed)| {
            let mut command = sandbox.command();
            assert!(
                command
                    .args(["run", "a.lua", method, seed])
                    .env("RAYON_NUM_THREADS", threads)
                    .status()
                    .unwrap()
                    .success()
            );
            fs::read(sandbox.path("a.exr")).unwrap()
        });
        assert!(one == many && one != other, "{method}");
    }
}

#[test]
fn a_damaged_or_oversized_image_is_refused_with_its_name() {
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(12));
    sandbox.lua(
        "local own = cad.image.new{ width = 40, height = 30, color = '#406080', title = 'a' } cad.image.text{ of = own, text = 'Ab', x = 2, y = 25 }
        for _, path in ipairs{ 'a.png', 'a.jpg', 'a.exr' } do cad.image.save{ of = own, path = path } end",
    );
    let mut huge = Vec::new();
    let mut writer = png::Encoder::new(&mut huge, 15_000, 15_000)
        .write_header()
        .unwrap();
    writer.write_chunk(png::chunk::IDAT, &[0; 8]).unwrap();
    drop(writer);
    let halves =
        ["png", "jpg", "exr"].map(|kind| fs::read(sandbox.path(&format!("a.{kind}"))).unwrap());
    let cut = halves
        .iter()
        .map(|own| (own[..own.len() - 60].to_vec(), ""));
    for (bytes, reason) in cut.chain([
        (huge, "15000 by 15000 pixels is too large"),
        (b"GIF89a".into(), "expected a PNG"),
        (Vec::new(), ""),
    ]) {
        sandbox.write("bad.png", bytes);
        for call in [
            "open{ path = 'bad.png' }",
            "dither{ input = 'bad.png', output = 'b.png' }",
        ] {
            sandbox.write("a.lua", format!("cad.image.{call}"));
            assert_has(
                &sandbox.refused(&["run", "a.lua"]),
                &format!("bad.png: {reason}"),
            );
        }
    }
    for at in 0..240 {
        let mut bytes = halves[at % 3].clone();
        for _ in 0..random.usize(1..4) {
            let place = random.usize(..bytes.len());
            bytes[place] = random.u8(..);
        }
        sandbox.write(&format!("many/{at}.png"), bytes);
    }
    let opened = sandbox.lua(
        "local all, opened = cad.image.gallery{ folder = 'many' }, 0
        for _, own in ipairs(all) do
          local ok, fault = pcall(cad.image.open, { path = own.path })
          assert(ok or fault:find(own.name, 1, true), fault)
          opened = opened + (ok and 1 or 0)
        end
        print(#all, opened > 0 and opened < #all)",
    );
    assert_eq!(opened, "240\ttrue\n");
}

#[test]
fn the_examples_and_a_mesh_render() {
    let sandbox = Sandbox::new();
    sandbox.lua(
        "cad.solid.torus{} cad.file.export{ path = 'a.stl' } cad.file.new{} cad.file.import{ path = 'a.stl' }
        cad.render.image{ path = 'mesh.png', size = { 24, 24 }, samples = 4 }",
    );
    for name in ["glass", "machined", "room", "mesh"] {
        if name != "mesh" {
            let script = project(&format!("examples/pictures/{name}.lua"));
            sandbox.ok(&[
                "run",
                script.to_str().unwrap(),
                &format!("{name}.png"),
                "24x24",
                "4",
            ]);
        }
        let file = std::io::Cursor::new(fs::read(sandbox.path(&format!("{name}.png"))).unwrap());
        let mut pixels = vec![0; 24 * 24 * 4];
        png::Decoder::new(file)
            .read_info()
            .unwrap()
            .next_frame(&mut pixels)
            .unwrap();
        let greens = || pixels.iter().skip(1).step_by(4);
        assert!(
            greens().max().unwrap() - greens().min().unwrap() > 60,
            "{name}"
        );
    }
}
