//! Our own samples, damaged at random. Each must be read or refused, and what is read must be measured and written.

use std::fs;

use super::{dxf, iges, mesh_files};
use crate::support::{Sandbox, assert_has, project};

const WORDS: [&str; 12] = [
    "0",
    "1",
    "-1",
    "3",
    "7",
    "0.",
    "1E-9",
    "1E30",
    "99999999999999999999",
    "2147483647",
    "*****",
    "",
];

fn mutated(bytes: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..random.usize(1..4) {
        let at = random.usize(..bytes.len());
        let rest = &bytes[at..];
        let line = at..at + rest.iter().position(|&byte| byte == b'\n').unwrap_or(0);
        let start = at + rest.iter().position(u8::is_ascii_digit).unwrap_or(0);
        let number = start
            ..start
                + bytes[start..]
                    .iter()
                    .take_while(|byte| byte.is_ascii_digit())
                    .count();
        match random.u8(..10) {
            0 => bytes.truncate(at + 1),
            1 => bytes[at] = random.u8(..),
            2 => drop(bytes.drain(line)),
            3 => bytes.splice(at..at, bytes[line].to_vec()).for_each(drop),
            4..=6 => bytes
                .splice(number, WORDS[random.usize(..WORDS.len())].bytes())
                .for_each(drop),
            _ => bytes[start] = b'0' + random.u8(..10),
        }
    }
    bytes
}

/// `KERYX_MUTATIONS` asks for more than CI has time for.
fn survive(extension: &str, sample: &[u8], usual: usize, pack: fn(Vec<u8>) -> Vec<u8>) {
    let count = std::env::var("KERYX_MUTATIONS").map_or(usual, |own| own.parse().unwrap());
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(8));
    (1..=count).for_each(|at| {
        sandbox.write(
            &format!("{at}.{extension}"),
            pack(mutated(sample, &mut random)),
        )
    });
    let script = format!(
        "local read = 0
        for at = 1, {count} do
          io.stderr:write('file ', at, '\\n')
          local ok, fault = pcall(cad.file.open, {{ path = at .. '.{extension}' }})
          assert(ok or fault:find(at .. '.{extension}', 1, true) and not fault:find('panic'), fault)
          if ok then
            cad.file.info{{}}
            cad.file.export{{ path = 'out.kxn' }}
            read = read + 1
          end
        end
        print(read > 0 and 'some were read')"
    );
    sandbox.write("script.lua", script);
    let output = sandbox.output(&["run", "script.lua"]);
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success() && !log.contains("panicked"),
        "{}",
        &log[log
            .rfind("file ")
            .and_then(|end| log[..end].rfind("\nfile "))
            .unwrap_or(0)..]
    );
    assert_has(&String::from_utf8_lossy(&output.stdout), "some were read");
}

#[test]
fn of_iges() {
    survive("igs", &iges::sample().bytes(), 120, |bytes| bytes);
}

#[test]
fn of_dxf() {
    survive("dxf", dxf::sample().as_bytes(), 400, |bytes| bytes);
}

#[test]
fn of_step() {
    survive(
        "stp",
        &fs::read(project("tests/fixtures/wedge.step")).unwrap(),
        150,
        |bytes| bytes,
    );
}

#[test]
fn of_meshes() {
    survive(
        "stl",
        mesh_files::text_stl([[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]).as_bytes(),
        100,
        |bytes| bytes,
    );
    survive("stl", &mesh_files::binary_stl(4), 100, |bytes| bytes);
    survive("obj", mesh_files::OBJ.as_bytes(), 100, |bytes| bytes);
    survive("3mf", mesh_files::model().as_bytes(), 100, |bytes| {
        mesh_files::zipped(&String::from_utf8_lossy(&bytes))
    });
}
