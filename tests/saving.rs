//! Work is not lost, and nobody's access to it changes: saves, backups, updates, recovery and closed outputs.

use std::fs::{self, File, Permissions};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::CommandExt;
use std::process::Stdio;

use nix::sys::signal::{Signal, killpg};
use nix::unistd::{Pid, getuid};

use crate::support::{Sandbox, assert_has, assert_near, wait_for};

const PLATE: &str =
    "cad.param.set{ name = 'w', value = 60 } cad.solid.box{ size = { 'w', 40, 10 } }
    cad.file.save{ path = 'job/p.krx' }";

fn plate_with_outputs(paths: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("job")).unwrap();
    let exports = paths
        .iter()
        .map(|path| format!("cad.file.export{{ path = '{path}', keep = true }}"));
    sandbox.lua(&format!(
        "{PLATE} {} cad.file.save{{}}",
        String::from_iter(exports)
    ));
    sandbox
}

fn set_mode(sandbox: &Sandbox, name: &str, mode: u32) {
    fs::set_permissions(sandbox.path(name), Permissions::from_mode(mode)).unwrap();
}

#[test]
fn the_previous_save_is_kept() {
    let sandbox = plate_with_outputs(&[]);
    sandbox.ok(&["update", "job/p.krx", "--set", "w=90"]);
    fs::rename(sandbox.path("job/p.krx.bak"), sandbox.path("before.krx")).unwrap();
    assert_near(sandbox.volume("before.krx"), 24_000.0);
    assert_near(sandbox.volume("job/p.krx"), 36_000.0);
}

#[test]
fn a_save_keeps_the_owner_the_group_and_the_mode() {
    let sandbox = plate_with_outputs(&[]);
    let file = sandbox.path("job/p.krx");
    set_mode(&sandbox, "job/p.krx", 0o660);
    let mut update = sandbox.command();
    if getuid().is_root() {
        // A colleague, who has the group but cannot give a file away, and so must write it in place.
        chown(&file, Some(5001), Some(5000)).unwrap();
        for folder in [".", "job"] {
            set_mode(&sandbox, folder, 0o1777);
        }
        set_mode(&sandbox, "job/p.krx.bak", 0o666);
        let program = sandbox.path("keryx");
        fs::copy(env!("CARGO_BIN_EXE_keryx"), &program).unwrap();
        update = sandbox.program(program.to_str().unwrap());
        update.uid(5002).gid(5000);
    }
    let access = || {
        file.metadata()
            .map(|file| [file.uid(), file.gid(), file.mode()])
            .unwrap()
    };
    let before = access();
    update.args(["update", "job/p.krx", "--set", "w=90"]);
    // A child that another test is starting may still hold the copy open for writing.
    let output = std::iter::repeat_with(|| update.output())
        .take(100)
        .find_map(Result::ok)
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    assert_eq!(access(), before);
    assert_near(sandbox.volume("job/p.krx"), 36_000.0);
}

#[test]
fn a_save_keeps_the_access_list() {
    const LIST: &str = "system.posix_acl_access";
    const ANYONE: u32 = u32::MAX;
    let sandbox = plate_with_outputs(&[]);
    // The kernel's form: a version, and then a tag, permissions and an id for the owner, one user, the group, the mask and the rest.
    let mut list = 2_u32.to_le_bytes().to_vec();
    for (tag, permissions, id) in [
        (1_u16, 6_u16, ANYONE),
        (2, 6, getuid().as_raw()),
        (4, 0, ANYONE),
        (16, 6, ANYONE),
        (32, 0, ANYONE),
    ] {
        list.extend(
            [
                &tag.to_le_bytes()[..],
                &permissions.to_le_bytes(),
                &id.to_le_bytes(),
            ]
            .concat(),
        );
    }
    let file = sandbox.path("job/p.krx");
    // A file system without lists must still take the save.
    let expected = xattr::set(&file, LIST, &list).ok().map(|()| list);
    sandbox.ok(&["update", "job/p.krx", "--set", "w=90"]);
    assert_eq!(xattr::get(&file, LIST).ok().flatten(), expected);
}

#[test]
fn an_update_writes_all_or_nothing() {
    for blocked in ["job/p.krx", "job/a.step", "job/b.stl"] {
        let sandbox = plate_with_outputs(&["a.step", "b.stl"]);
        let names = || fs::read_dir(sandbox.path("job")).unwrap().count();
        let count = names();
        set_mode(&sandbox, blocked, 0o444);
        assert_has(
            &sandbox.refused(&["update", "job/p.krx", "--set", "w=90"]),
            "read-only",
        );
        assert_eq!(names(), count);
        for file in ["job/p.krx", "job/a.step", "job/b.stl"] {
            assert_near(sandbox.volume(file), 24_000.0);
        }
    }
}

#[test]
fn no_link_in_a_received_folder_leads_a_write_out_of_it() {
    let links = [
        ("job/p.krx.team/last-id", "../../mine/a.step"),
        ("job/p.krx.team/turn", "../../mine/new"),
        ("job/p.krx.team", "../mine"),
        ("job/p.krx.bak", "../mine/a.step"),
        ("job/p.krx-journal", "../mine/a.step"),
        ("job/out/a.step", "../../mine/a.step"),
        ("job/out/a.step", "../../mine/new"),
        ("job/out", "../mine"),
    ];
    for (link, target) in links {
        let sandbox = plate_with_outputs(&["out/a.step"]);
        sandbox.write("mine/a.step", "my notes");
        let link = sandbox.path(link);
        let _ = fs::remove_file(&link).or_else(|_| fs::remove_dir_all(&link));
        fs::create_dir_all(link.parent().unwrap()).unwrap();
        symlink(target, &link).unwrap();
        sandbox.output(&["info", "job/p.krx"]);
        sandbox.output(&["update", "job/p.krx", "--set", "w=90"]);
        assert_eq!(sandbox.read("mine/a.step"), "my notes", "{link:?}");
        assert_eq!(
            fs::read_dir(sandbox.path("mine")).unwrap().count(),
            1,
            "{link:?}"
        );
    }
}

#[test]
fn a_conversion_leaves_its_source_alone() {
    let sandbox = plate_with_outputs(&["a.step"]);
    symlink("job/a.step", sandbox.path("link.step")).unwrap();
    let before = sandbox.read("job/a.step");
    for rest in [
        &["job/../job/a.step"][..],
        &["link.step"],
        &["b.stl", "--report", "link.step"],
    ] {
        assert_has(
            &sandbox.refused(&[&["convert", "job/a.step"], rest].concat()),
            "its own source",
        );
    }
    assert_eq!(sandbox.read("job/a.step"), before);
}

#[test]
fn a_result_that_cannot_be_printed_is_a_failure() {
    let sandbox = plate_with_outputs(&[]);
    sandbox.write("write.lua", "io.write('a result')");
    for words in [
        &["info", "job/p.krx", "--json"][..],
        &["run", "write.lua"],
        &["shipped"],
        &["--help"],
    ] {
        let full = File::options().write(true).open("/dev/full").unwrap();
        let output = sandbox.command().args(words).stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{words:?}");
        assert_has(
            &String::from_utf8_lossy(&output.stderr),
            "stdout: No space left",
        );
    }
}

#[test]
fn a_hangup_keeps_the_work_of_the_shell() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command();
    command
        .arg("shell")
        .process_group(0)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    let mut shell = command.spawn().unwrap();
    let mut input = shell.stdin.take().unwrap();
    input
        .write_all(b"solid.box size=40,30,10\nmeasure.shape\nprint('ready')\n")
        .unwrap();
    let mut lines = BufReader::new(shell.stdout.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap() == "ready"));
    killpg(Pid::from_raw(shell.id() as i32), Signal::SIGHUP).unwrap();
    shell.wait().unwrap();
    let rescued = fs::read_dir(sandbox.path(".user/state/keryx"))
        .unwrap()
        .next()
        .unwrap()
        .unwrap()
        .path();
    assert_near(sandbox.volume(rescued.to_str().unwrap()), 12_000.0);
}

#[test]
fn a_sweep_is_of_the_model_that_it_began_with() {
    let sandbox = plate_with_outputs(&[]);
    sandbox.lua("cad.param.set{ name = 'w', value = 1 } cad.solid.box{ size = { 'w', 1, 1 } } cad.file.save{ path = 'b.krx' }");
    sandbox.write("rows.csv", format!("w\n{}", "50\n".repeat(12)));
    let mut command = sandbox.command();
    command
        .args(["sweep", "job/p.krx", "rows.csv", "--jobs", "1"])
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    let mut sweep = command.spawn().unwrap();
    wait_for(|| sandbox.path("sweep/2").exists());
    fs::rename(sandbox.path("b.krx"), sandbox.path("job/p.krx")).unwrap();
    assert!(sweep.wait().unwrap().success());
    assert_eq!(
        sandbox.read("sweep/results.csv").matches(",20000").count(),
        12
    );
}

/// An imported block with holes, and a native one beside it, saved once: 12,000 and 1,000 mm³ less 20 holes of 10π.
fn damageable() -> (Sandbox, Vec<u8>, f64) {
    let sandbox = Sandbox::new();
    sandbox.lua(
        "cad.solid.box{ size = { 40, 30, 10 } } cad.file.export{ path = 'block.step' } cad.file.open{ path = 'block.step' }
        local block = cad.body.list{}[1]
        for i = 0, 19 do cad.solid.hole{ target = block, at = { 4 + 8 * (i % 5), 4 + 7 * (i // 5), 10 }, diameter = 2 } end
        cad.solid.box{ size = { 10, 10, 10 }, at = { 50, 0, 0 } }
        cad.file.save{ path = 'whole.krx' }",
    );
    let bytes = fs::read(sandbox.path("whole.krx")).unwrap();
    (sandbox, bytes, 13_000.0 - 200.0 * std::f64::consts::PI)
}

/// The recovered volume and the warnings, unless nothing could be recovered.
fn recovered(sandbox: &Sandbox, damaged: &[u8]) -> Option<(f64, String)> {
    sandbox.write("p.krx", damaged);
    let _ = fs::remove_file(sandbox.path("p-recovered.krx"));
    let output = sandbox.output(&["recover", "p.krx"]);
    let warnings = String::from_utf8(output.stderr).unwrap();
    assert_eq!(fs::read(sandbox.path("p.krx")).unwrap(), damaged);
    if !output.status.success() {
        assert_has(&warnings, "nothing in it can be read");
        return None;
    }
    let info = sandbox.json(&["info", "p-recovered.krx"]);
    Some((info["volume"].as_f64().unwrap_or_default(), warnings))
}

#[test]
fn recovery_gives_the_whole_model_or_says_what_is_lost() {
    let (sandbox, whole, volume) = damageable();
    let mut random = fastrand::Rng::with_seed(23);
    let mut complete = 0;
    for trial in 0..24 {
        let mut damaged = whole.clone();
        let at = random.usize(1..whole.len() / 4096) * 4096;
        match trial % 3 {
            0 => damaged.truncate(at + 1000),
            1 => damaged[at..at + 4096].fill(0),
            _ => random.fill(&mut damaged[at + 3000..at + 3040]),
        }
        match recovered(&sandbox, &damaged) {
            Some((found, _)) if (found - volume).abs() < 1e-6 => complete += 1,
            Some((_, warnings)) => assert_has(&warnings, "warning: "),
            None => {}
        }
    }
    assert!(complete >= 12, "{complete}");

    let mut headless = whole.clone();
    headless[..4096].fill(0);
    let (found, warnings) = recovered(&sandbox, &headless).unwrap();
    assert_near(found, volume);
    assert_eq!(warnings, "");
    assert_has(&sandbox.refused(&["recover", "p.krx"]), "already exists");
}

#[test]
fn recovery_takes_what_it_can_from_the_backup() {
    let (sandbox, whole, volume) = damageable();
    sandbox.write("p.krx.bak", &whole);
    for length in [100, whole.len() / 8, whole.len() / 2] {
        assert_near(recovered(&sandbox, &whole[..length]).unwrap().0, volume);
    }
    assert_has(&sandbox.refused(&["info", "p.krx"]), "keryx recover");
}

#[test]
fn a_placement_that_has_lost_its_part_finds_it_by_name() {
    let sandbox = Sandbox::new();
    sandbox.lua(
        "local cube = cad.object.active{} cad.solid.box{ size = { 10, 10, 10 } } cad.object.assembly{}
        cad.object.place{ object = cube } cad.object.place{ object = cube, at = { 20, 0, 0 } }
        cad.file.save{ path = 'whole.krx' }",
    );
    let file = rusqlite::Connection::open(sandbox.path("whole.krx")).unwrap();
    file.execute("DELETE FROM links", []).unwrap();
    let (volume, warnings) =
        recovered(&sandbox, &fs::read(sandbox.path("whole.krx")).unwrap()).unwrap();
    assert_near(volume, 2000.0);
    assert_has(&warnings, "had lost its part");
}
