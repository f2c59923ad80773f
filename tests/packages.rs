//! The tarball and the .deb, unpacked away from the checkout.

use std::f64::consts::PI;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::support::{Sandbox, assert_has, assert_near, built, printed_by, project};

static PACKAGES: LazyLock<Vec<PathBuf>> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("packages");
    printed_by(
        Command::new(project("packaging/build"))
            .arg(built(""))
            .arg(folder),
    )
    .lines()
    .map(Into::into)
    .collect()
});

/// Returns its prefix.
pub fn unpacked_tarball(sandbox: &Sandbox) -> PathBuf {
    let prefix = sandbox.path(".opt/my programs");
    fs::create_dir_all(&prefix).unwrap();
    printed_by(
        Command::new("tar")
            .args(["--strip-components=1", "-xf"])
            .arg(&PACKAGES[0])
            .current_dir(&prefix),
    );
    prefix
}

fn does_the_main_job(sandbox: &Sandbox, prefix: &Path) {
    let keryx = || sandbox.program(prefix.join("bin/keryx").to_str().unwrap());
    sandbox.write(
        "job.lua",
        "cad.solid.box{ size = { 40, 30, 10 } } cad.file.export{ path = 'in.step' } cad.file.open{ path = 'in.step' }
        cad.param.set{ name = 'd', value = 4 }
        cad.solid.hole{ target = cad.body.list{}[1], at = { 9, 9, 10 }, diameter = 'd' }
        cad.file.save{ path = 'a.krx' } cad.file.open{ path = 'a.krx' }
        cad.param.set{ name = 'd', value = 6 } cad.file.export{ path = 'out.step' }",
    );
    printed_by(keryx().args(["run", "job.lua"]));
    assert_near(sandbox.volume("out.step"), 12000.0 - 90.0 * PI);
    assert_has(
        &printed_by(keryx().args(["plugin", "list"])),
        prefix.join("lib/keryx").to_str().unwrap(),
    );
    for file in [
        "applications/keryx.desktop",
        "bash-completion/completions/keryx",
        "keryx/themes/dark.toml",
        "keryx/scripts/types/cad.lua",
        "man/man1/keryx.1.gz",
        "man/man1/keryx-recover.1.gz",
    ] {
        assert!(
            prefix.join("share").join(file).metadata().unwrap().len() > 100,
            "{file}"
        );
    }
    let notices = fs::read_to_string(prefix.join("share/doc/keryx/THIRD-PARTY-NOTICES")).unwrap();
    for part in [
        "Open CASCADE",
        "======== mlua ",
        "======== egui ",
        "Permission is hereby granted",
    ] {
        assert!(notices.contains(part), "{part}");
    }
    // The installed scripts are the ones that run.
    fs::write(
        prefix.join("share/keryx/scripts/commands/site.lua"),
        "cad.command{ id = 'site.own', run = print }",
    )
    .unwrap();
    assert_has(&printed_by(keryx().arg("commands")), "site.own");
}

#[test]
fn the_tarball_works_under_any_prefix() {
    let sandbox = Sandbox::new();
    let prefix = unpacked_tarball(&sandbox);
    does_the_main_job(&sandbox, &prefix);
    for file in ["bin/keryx", "lib/keryx/libkeryx_exchange.so"] {
        let libraries = printed_by(Command::new("ldd").arg(prefix.join(file)));
        assert_has(&libraries, "libTKernel");
        let basics = [
            "linux",
            "libc.",
            "libm.",
            "libdl.",
            "librt.",
            "libpthread.",
            "libstdc++.",
            "libgcc_s.",
        ];
        for line in libraries
            .lines()
            .filter(|line| !line.contains("my programs"))
        {
            let name = line.split_whitespace().next().unwrap();
            assert!(basics.iter().any(|basic| name.contains(basic)), "{line}");
        }
    }
}

#[test]
fn the_deb_works_and_names_what_it_needs() {
    let (sandbox, Some(deb)) = (Sandbox::new(), PACKAGES.get(1)) else {
        return assert!(
            Command::new("dpkg-deb").output().is_err() || std::env::var_os("OCCT_PREFIX").is_some(),
            "there is dpkg, but no .deb"
        );
    };
    printed_by(
        Command::new("dpkg-deb")
            .arg("-x")
            .arg(deb)
            .arg(sandbox.path("root")),
    );
    does_the_main_job(&sandbox, &sandbox.path("root/usr"));
    let needs = printed_by(Command::new("dpkg-deb").arg("-f").arg(deb).arg("Depends"));
    [
        "libocct-modeling-algorithms",
        "libocct-data-exchange",
        "libvulkan1",
    ]
    .iter()
    .for_each(|package| assert_has(&needs, package));
}
