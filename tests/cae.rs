//! Other solvers' decks, the programs that studies run, and pictures. Results are checked in `tests/lua`.

use std::os::unix::fs::PermissionsExt;

use crate::support::{Sandbox, assert_has, wait_for};

/// A block of 2 by 1 by 1 and a modulus of 1000, pulled with 4 and so stretched by 0.008.
const BULK: &str = "SOL 101
CEND
SPC = 7
SUBCASE 1
  LOAD = 9
SUBCASE 2
  LOAD = 3
BEGIN BULK
$ Every form of field and number, and an element that is numbered the other way round.
GRID    1               0.      0.      0.
GRID,2,,2.,0.,0.
GRID*                  3                           2.0D0              1.*A
*A                    0.
GRID\t4\t\t0.\t1.\t0.
GRID    5       4       1.      90.     0.
GRID    6               .2+1    0.      10.-1
GRID*,7,,2.,1.
*,1.
GRID    8               0.      1.      1.              123
CORD2C  4               0.      0.      0.      1.      0.      0.      +
+       0.      1.      0.
CHEXA   1       1       5       6       7       8       1       2       +B
+B      3       4
PSOLID  1       2
MAT1    2       1.+3            0.
SPCADD  7       1
SPC1    1       123456  1       4
        5
PLOAD4  3       1       -1.                             2       7
LOAD    9       2.      2.      3
ENDDATA
";

const INPUT: &str = "*Heading
The same block, twice. The second is turned to lie along Y.
*Part, name=Block
*Node
1, 0., 0., 0.
2, 2., 0., 0.
3, 2., 1.
4, 0., 1., 0.
5, 0., 0., 1.
6, 2.0D0, 0., 1.
7, 2., 1., 1.
8, 0., 1., 1.
*Element, type=C3D8I,
 elset=All
1, 1, 2, 3, 4,
5, 6, 7, 8
*Nset, nset=Root
1, 4, 5, 8,
*Solid Section, elset=All, material=\"Soft stuff\"
*End Part
*Assembly, name=Both
*Instance, name=A, part=Block
*End Instance
*Instance, name=B, part=Block
5., 0., 0.
5., 0., 0., 5., 0., 1., 90.
*End Instance
*Elset, elset=Pulled, instance=B, generate
1, 4000000000
*Surface, name=End
Pulled, S4
*End Assembly
** Materials may come last.
*Material, name=\"Soft stuff\"
*Elastic
1000., 0.
*Boundary
A.Root, ENCASTRE
B.Root, 1, 3
*Step, nlgeom=NO
*Static
*Dsload
End, P, -4.
*Node Print, nset=A.Root
U
*End Step
*Step
*Static
*Cload
A.2, 1, 0.5
A.3, 1, 1.
A.6, 1, 1.
A.7, 1, 1.
A.2, 1, 0.5
*End Step
";

fn solved(name: &str, deck: impl AsRef<[u8]>, case: u32) -> String {
    let sandbox = Sandbox::new();
    sandbox.write(name, deck);
    sandbox.lua(&format!(
        "local result = cad.fem.solve{{ study = cad.fem.import{{ path = '{name}', case = {case} }} }}
        for i = 1, 3 do io.write(('%g '):format(math.floor(result.reaction[i] * 1e6 + 0.5) / 1e6)) end
        print(('%.6g'):format(result.max_displacement))"
    ))
}

fn refusal(name: &str, deck: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write(name, deck);
    sandbox.write(
        "a.lua",
        format!("cad.fem.solve{{ study = cad.fem.import{{ path = '{name}' }} }}"),
    );
    sandbox.refused(&["run", "a.lua"])
}

#[test]
fn decks_are_read_in_any_form_case_encoding_and_line_ending() {
    let expected = [
        (
            "a.BDF",
            BULK.to_owned(),
            ["-4 0 0 0.008\n", "-1 0 0 0.002\n"],
        ),
        ("a.Inp", INPUT.into(), ["0 -4 0 0.008\n", "-4 -4 0 0.008\n"]),
    ];
    for (name, deck, [first, second]) in expected {
        assert_eq!(solved(name, &deck, 2), second);
        let wide = "\u{FEFF}"
            .encode_utf16()
            .chain(deck.encode_utf16())
            .flat_map(u16::to_le_bytes)
            .collect();
        let texts = [
            deck.to_lowercase(),
            deck.replace('\n', " \r\n"),
            deck.replace('\n', "\r"),
        ];
        for variant in texts.into_iter().map(String::into_bytes).chain([wide]) {
            assert_eq!(solved(name, variant, 1), first);
        }
    }
}

#[test]
fn rigid_links_equations_and_slanted_axes_carry_their_loads() {
    // The face is pulled through a node that stands off it.
    let linked = "GRID,9,,5.,.5,.5\nRBE2,5,9,123456,2,3,6,7\nFORCE,3,9,,1.,1.,0.,0.\n$";
    assert_eq!(
        solved("a.bdf", BULK.replace("PLOAD4", linked), 1),
        "-4 0 0 0.008\n"
    );
    // Two rods at right angles, whose joint slides along the line between them.
    let truss = "GRID,1,,0.,0.,0.,,123\nGRID,2,,10.,0.,0.,5,23\nGRID,3,,10.,-10.,0.,,123\nCORD2R,5,,0.,0.,0.,0.,0.,1.\n,1.,1.,0.
CROD,1,1,1,2\nCROD,2,1,3,2\nPROD,1,1,2.\nMAT1,1,1000.,,.3\nFORCE,1,2,5,1.,1.,7.,0.\n";
    assert_eq!(solved("a.bdf", truss, 1), "4.24264 -5.65685 0 0.005\n");
    let tied = INPUT.replace(
        "*End Assembly",
        "*Nset, nset=Far, instance=A\n2, 3, 6, 7\n*Equation\n2\nFar, 1, 1., B.2, 2, -1.
*Nset, nset=Others, instance=B\n3, 6, 7\n*Equation\n2\nOthers, 2, 1.\nB.2, 2, -1.\n*End Assembly",
    );
    assert_eq!(solved("a.inp", tied, 1), "-2 -2 0 0.004\n");
}

#[test]
fn what_matters_and_is_not_supported_is_named_with_its_line() {
    for (old, new, message) in [
        (
            "PSOLID",
            "CBUSH,1\nRBE3,2\nPSOLID",
            "a.bdf:24: CBUSH, RBE3 is not supported",
        ),
        ("SOL 101", "SOL 106", "a.bdf:1: SOL 106 is not supported"),
        ("SPC = 7", "DEFORM = 7", "a.bdf:3: DEFORM is not supported"),
        ("SPC = 7", "SPC = 8", "a.bdf:3: there is no set 8"),
        (
            "PSOLID",
            "PARAM,INREL,-2\nPSOLID",
            "a.bdf:24: PARAM: PARAM INREL is not supported",
        ),
        ("-1.     ", "-1.     2.", "PLOAD4"),
        (
            "1.+3 ",
            "1.+x ",
            "a.bdf:25: MAT1: field 3: expected a number, not \"1.+X\"",
        ),
        (
            "+B      3       4",
            "+B      3       44",
            "a.bdf:22: CHEXA: there is no node 44",
        ),
        (
            "+B      3 ",
            "+C      3 ",
            "a.bdf:23: a continuation must follow its card",
        ),
        (
            "5       6       7       8 ",
            "8       6       7       5 ",
            "element 1 at (1, 0.5, 0.5) is inverted",
        ),
        (
            "ENDDATA",
            "INCLUDE 'a.bdf'",
            "a.bdf:31: files are included more than 16 deep",
        ),
        ("ENDDATA", "INCLUDE 'b.bdf'", "b.bdf is missing"),
    ] {
        assert!(BULK.contains(old), "{old}");
        assert_has(&refusal("a.bdf", &BULK.replacen(old, new, 1)), message);
    }
    for (old, new, message) in [
        (
            "nlgeom=NO",
            "nlgeom",
            "a.inp:40: *STEP: NLGEOM is not supported",
        ),
        (
            "*Boundary",
            "*Contact Pair\n*Boundary",
            "a.inp:37: *CONTACT PAIR is not supported",
        ),
        (
            "*Dsload",
            "*Dsload, amplitude=Slow",
            "a.inp:42: *DSLOAD: AMPLITUDE=SLOW is not supported",
        ),
        ("C3D8I", "CPS8", "a.inp:13: *ELEMENT: CPS8 is not supported"),
        (
            "1000., 0.",
            "1000., 0., 20.\n900., 0., 200.",
            "a.inp:35: *ELASTIC: a property that depends on temperature",
        ),
        ("B.Root, 1", "B.Rot, 1", "a.inp:39: there is no set B.Rot"),
        (
            "End, P,",
            "End, TRVEC,",
            "a.inp:43: the load TRVEC is not supported",
        ),
        (
            "*Solid Section",
            "**",
            "element 1 has no material or section",
        ),
        ("*End Part", "", "a.inp:3: *PART: it has no *END PART"),
    ] {
        assert_has(&refusal("a.inp", &INPUT.replacen(old, new, 1)), message);
    }
}

/// Each of many damaged copies is refused or read, and some of both.
fn damage(extension: &str, whole: &str) {
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(11));
    let count: usize = std::env::var("KERYX_MUTATIONS").map_or(150, |own| own.parse().unwrap());
    for at in 0..count {
        let mut lines = Vec::from_iter(whole.lines().map(String::from));
        for _ in 0..random.usize(1..3) {
            let (line, other) = (random.usize(..lines.len()), random.usize(..lines.len()));
            let place = lines[line].floor_char_boundary(random.usize(..=lines[line].len()));
            match random.u8(..5) {
                0 => lines[line].truncate(place),
                1 => lines.swap(line, other),
                2 => lines[line] = lines[other].clone(),
                _ => lines[line].insert_str(
                    place,
                    random
                        .choice(["0", "9", "-", ",", "*", " ", "é", "e300", "THRU"])
                        .unwrap(),
                ),
            }
        }
        sandbox.write(&format!("{at}.{extension}"), lines.join("\n"));
    }
    let solved = sandbox.lua(&format!(
        "local solved = 0
        for at = 0, {count} - 1 do
          cad.file.new{{}}
          local ok, fault = pcall(function()
            local own = cad.fem.import{{ path = at .. '.{extension}' }}
            local peak = '{extension}' == 'frd' and 0 or cad.fem.solve{{ study = own }}.max_displacement
            assert(peak == peak, 'panic')
          end)
          assert(ok or not fault:find('panic'), at .. ': ' .. tostring(fault))
          solved = solved + (ok and 1 or 0)
        end
        print(solved)"
    ));
    assert!(
        (1..count).contains(&solved.trim().parse().unwrap()),
        "{solved}"
    );
}

#[test]
fn damaged_decks_are_refused_and_never_crash() {
    damage("bdf", BULK);
    damage("inp", INPUT);
}

fn calculix() -> String {
    std::env::var("KERYX_CCX").unwrap_or("ccx".into())
}

#[test]
fn damaged_results_are_refused_and_never_crash_with_calculix() {
    let sandbox = Sandbox::new();
    sandbox.write("whole.inp", INPUT);
    sandbox.lua("cad.fem.export{ study = cad.fem.import{ path = 'whole.inp' }, path = 'job.inp' }");
    assert!(
        sandbox
            .program(&calculix())
            .arg("job")
            .output()
            .unwrap()
            .status
            .success()
    );
    let read = "local own = cad.fem.import{ path = 'job.frd' } print(cad.fem.probe{ study = own, at = { 4.5, 1, 0.5 } }.stress.yy)";
    // CalculiX carries stresses to the nodes with factors of five digits.
    assert!((sandbox.lua(read).trim().parse::<f64>().unwrap() - 4.0).abs() < 1e-3);
    damage("frd", &sandbox.read("job.frd"));
}

const STUDY: &str = "cad.solid.box{ size = { 30, 10, 10 } }
    local study = cad.fem.study{ size = 10, material = 'steel', name = 'a\\n*NODE' }
    cad.fem.fix{ study = study, on = cad.select.faces{ normal = '-x' } }
    cad.fem.force{ study = study, on = cad.select.faces{ normal = 'x' }, total = { 0, 0, 100 } }";

#[test]
fn each_material_is_held_against_its_own_yield_stress_and_drawn_in_its_own_color() {
    let sandbox = Sandbox::new();
    // Steel at 200 MPa, beside plastic at 2 MPa.
    let warnings = |plastic_yield: f64| {
        sandbox.write(
            "a.lua",
            format!(
                "cad.solid.box{{ size = {{ 40, 10, 10 }} }}
                local plastic = cad.solid.box{{ size = {{ 40, 10, 10 }}, at = {{ 0, 0, 10 }} }}
                local study = cad.fem.study{{ material = {{ young = 2e5, poisson = 0, yield = 250 }}, size = 10 }}
                cad.fem.material{{ study = study, on = plastic, young = 2e3, poisson = 0, yield = {plastic_yield} }}
                cad.fem.fix{{ study = study, on = cad.select.faces{{ normal = '-x' }} }}
                cad.fem.displace{{ study = study, on = cad.select.faces{{ normal = 'x' }}, by = {{ 0.04, 0, 0 }} }}
                cad.fem.solve{{ study = study }}
                local plot = cad.fem.plot{{ study = study, edges = false, scale = 0 }}
                cad.fem.picture{{ of = plot, path = 'a.png', size = '400x200', from = '-y' }}"
            ),
        );
        sandbox.both(&["run", "a.lua"])[1].clone()
    };
    assert_eq!(warnings(40.0), "");
    assert_has(&warnings(1.0), "is 2 times the yield stress");
    let file = std::io::Cursor::new(std::fs::read(sandbox.path("a.png")).unwrap());
    let mut pixels = vec![0; 400 * 200 * 4];
    let mut picture = png::Decoder::new(file).read_info().unwrap();
    picture.next_frame(&mut pixels).unwrap();
    // Down the middle there are the background and two colors, with no bands between them.
    let column = Vec::from_iter((0..200).map(|y| &pixels[(y * 400 + 240) * 4..][..3]));
    let runs = column.chunk_by(|a, b| a == b).filter(|run| run.len() > 2);
    let colors = std::collections::BTreeSet::from_iter(runs.map(|run| run[0]));
    assert_eq!(colors.len(), 3, "{colors:?}");
}

#[test]
fn a_program_that_is_missing_is_named_with_its_package() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.lua",
        format!("{STUDY} cad.fem.solve{{ study = study, solver = 'calculix' }}"),
    );
    for (variable, advice) in [
        ("KERYX_GMSH", "apt-get install gmsh"),
        ("KERYX_CCX", "apt-get install calculix-ccx"),
    ] {
        let output = sandbox
            .command()
            .args(["run", "a.lua"])
            .env(variable, "nowhere")
            .output()
            .unwrap();
        assert_has(&String::from_utf8_lossy(&output.stderr), advice);
    }
}

/// What solving says when a program has run, and then a shell command in its folder.
fn refusal_after(variable: &str, program: &str, then: &str, solve: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write(
        "wrapper",
        format!("#!/bin/sh\n'{program}' \"$@\"\n{then}\n"),
    );
    std::fs::set_permissions(sandbox.path("wrapper"), PermissionsExt::from_mode(0o755)).unwrap();
    sandbox.write("a.lua", format!("{STUDY} {solve}"));
    let mut command = sandbox.command();
    command
        .args(["run", "a.lua"])
        .env(variable, sandbox.path("wrapper"));
    let output = command.output().unwrap();
    assert!(!output.status.success(), "{then}");
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[test]
fn a_mesher_that_dies_or_writes_too_little_is_an_error() {
    let gmsh = std::env::var("KERYX_GMSH").unwrap_or("gmsh".into());
    for (then, message) in [
        ("kill -KILL $$", "Gmsh ended early"),
        ("echo 'Error   : std::bad_alloc'", "run out of memory"),
        ("rm job.msh", "mesh cannot be read"),
        ("truncate -s -15 job.msh", "mesh cannot be read"),
    ] {
        let solve = "cad.fem.solve{ study = study }";
        assert_has(&refusal_after("KERYX_GMSH", &gmsh, then, solve), message);
    }
}

#[test]
fn a_solver_that_dies_or_writes_too_little_is_an_error_with_calculix() {
    let third_step = "sed -i '/100CL  103/,$d' job.frd; echo ' 9999' >> job.frd";
    for (kind, then, message) in [
        ("static", "kill -KILL $$", "CalculiX ended early"),
        ("static", "rm job.frd", "it has no results"),
        ("static", "sed -i '$d' job.frd", "the file is cut short"),
        (
            "static",
            "sed -i 's/STRESS/OTHER /' job.frd",
            "CalculiX ended early",
        ),
        (
            "static",
            "sed -i '/STRESS/,${/^ -1  *7[ -]/d}' job.frd",
            "stress: some nodes have no value",
        ),
        ("modal", third_step, "CalculiX ended early"),
        ("dynamic", third_step, "CalculiX ended early"),
    ] {
        let solve = format!(
            "cad.feature.edit{{ feature = study, set = {{ kind = '{kind}', modes = 3, steps = 3 }} }}
            cad.fem.solve{{ study = study, solver = 'calculix' }}"
        );
        assert_has(
            &refusal_after("KERYX_CCX", &calculix(), then, &solve),
            message,
        );
    }
}

#[test]
fn cancelling_ends_the_program_that_is_running() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "slow",
        format!(
            "#!/bin/sh\necho $$ $PPID > {}\nexec sleep 600\n",
            sandbox.path("ids").display()
        ),
    );
    std::fs::set_permissions(sandbox.path("slow"), PermissionsExt::from_mode(0o755)).unwrap();
    sandbox.write("a.lua", format!("{STUDY} cad.fem.solve{{ study = study }}"));
    let mut command = sandbox.command();
    let running = command
        .args(["run", "a.lua"])
        .env("KERYX_GMSH", sandbox.path("slow"))
        .stderr(std::process::Stdio::piped());
    let running = running.spawn().unwrap();
    wait_for(|| sandbox.path("ids").exists() && sandbox.read("ids").ends_with('\n'));
    let ids = sandbox.read("ids");
    let (program, engine) = ids.trim().split_once(' ').unwrap();
    assert!(
        sandbox
            .program("sh")
            .args(["-c", &format!("kill -INT {engine}")])
            .status()
            .unwrap()
            .success()
    );
    assert_has(
        &String::from_utf8_lossy(&running.wait_with_output().unwrap().stderr),
        "cancelled",
    );
    assert!(!std::path::Path::new("/proc").join(program).exists());
}

#[test]
fn a_users_material_replaces_the_starters_and_names_stay_in_comments() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "extensions/materials/Mine.TOML",
        "[materials.STEEL]\r\nyoung = 1234\r\npoisson = 0.25\r\n",
    );
    sandbox.lua(&format!(
        "{STUDY} for _, path in ipairs{{ 'a.inp', 'a.bdf' }} do cad.fem.export{{ study = study, path = path }} end"
    ));
    assert_has(&sandbox.read("a.inp"), "*ELASTIC\n1234.0, 0.25\n");
    assert!(
        sandbox.read("a.inp").starts_with("** a *NODE\n")
            && sandbox.read("a.bdf").starts_with("$ a *NODE\n")
    );
    sandbox.write(
        "extensions/materials/Mine.TOML",
        "[materials.Steel]\nyoung = -1\n",
    );
    sandbox.write("a.lua", STUDY);
    assert_has(
        &sandbox.refused(&["run", "a.lua"]),
        "Mine.TOML: materials.Steel: young: expected a number above 0",
    );
}

#[test]
fn a_picture_has_the_colors_of_its_values_and_an_animation_has_frames() {
    let sandbox = Sandbox::new();
    sandbox.lua(&format!(
        "{STUDY} cad.fem.solve{{ study = study }}
        local plot = cad.fem.plot{{ study = study, field = 'displacement', edges = false, scale = 0 }}
        cad.fem.picture{{ of = plot, path = 'still.png', size = '400x200', from = '-y' }}
        cad.fem.picture{{ of = plot, path = 'moving.png', size = '100x64', animate = true }}"
    ));
    let open = |name| {
        png::Decoder::new(std::io::Cursor::new(
            std::fs::read(sandbox.path(name)).unwrap(),
        ))
        .read_info()
        .unwrap()
    };
    let (mut still, mut pixels) = (open("still.png"), vec![0; 400 * 200 * 4]);
    still.next_frame(&mut pixels).unwrap();
    // Green rises all through the color map, as the deflection does along the bar.
    let greens = Vec::from_iter((100..370).map(|x| pixels[(115 * 400 + x) * 4 + 1]));
    assert!(
        greens.is_sorted() && greens[0] < 40 && greens[269] > 200,
        "{greens:?}"
    );
    assert_eq!(
        open("moving.png")
            .info()
            .animation_control
            .unwrap()
            .num_frames,
        24
    );
}
