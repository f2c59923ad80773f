//! Settings, overriding shipped files, and scripts that change while Keryx runs.

use crate::support::{Sandbox, assert_has};

const SETTINGS: &str = ".user/config/keryx/settings.toml";

#[test]
fn settings_are_read_leniently_and_written_with_their_comments() {
    let sandbox = Sandbox::new();
    sandbox.write(
        SETTINGS,
        "\u{FEFF}# mine\r\nTheme = 'DARK' # late\r\nprevews = false\r\nscript_memory = 1\r\n[acme]\r\nsize = 3\r\n",
    );
    sandbox.write(
        "a.lua",
        "for _, name in ipairs{ 'theme', 'script_memory', 'acme.size' } do print(cad.settings.get{ name = name }) end",
    );
    let [printed, warnings] = sandbox.both(&["run", "a.lua"]);
    assert_eq!(printed, "dark\n1024\n3\n");
    assert_has(
        &warnings,
        "settings.toml:3: prevews: there is no such setting; did you mean previews?",
    );
    assert_has(&warnings, "settings.toml:4: script_memory: must be from 16");
    assert_has(
        &sandbox.lua(
            "cad.settings.set{ theme = 'light', previews = false } print(pcall(cad.settings.set, { theme = 'x' }))",
        ),
        "dark, light",
    );
    assert_has(&sandbox.read(SETTINGS), "# mine\nTheme = \"light\" # late");

    sandbox.write(SETTINGS, "\ntheme = dark");
    assert_has(&sandbox.both(&["run", "a.lua"])[1], "settings.toml:2: ");
    assert_has(
        &sandbox.lua("print(pcall(cad.settings.set, { theme = 'light' }))"),
        "false",
    );
    assert_eq!(sandbox.read(SETTINGS), "\ntheme = dark");
}

#[test]
fn a_users_file_overrides_a_shipped_one_unless_it_is_broken() {
    let (sandbox, file) = (Sandbox::new(), "scripts/commands/primitives.lua");
    let own = format!(".user/config/keryx/{file}");
    sandbox.write(
        &own,
        sandbox
            .ok(&["shipped", file])
            .replace("{ 40, 30, 10 }", "{ 1, 2, 3 }"),
    );
    sandbox.write(
        "a.lua",
        "cad.solid.box{} print(math.floor(cad.measure.shape{}.volume + 0.5))",
    );
    assert_eq!(sandbox.ok(&["run", "a.lua"]), "6\n");
    sandbox.write(&own, sandbox.read(&own) + "error('oops')");
    let [printed, warnings] = sandbox.both(&["run", "a.lua"]);
    assert_eq!(printed, "12000\n");
    assert_has(
        &warnings,
        &format!(
            "primitives.lua:{}: oops",
            sandbox.read(&own).lines().count()
        ),
    );
}

#[test]
fn changed_scripts_are_loaded_again_and_a_broken_one_keeps_its_last_version() {
    let sandbox = Sandbox::new();
    sandbox.write("extensions/lib/size.lua", "return 1");
    sandbox.write(
        "extensions/other.lua",
        "cad.command{ id = 'other.hello', run = function() return 'hello' end }",
    );
    let ball = "local size = require('lib.size') cad.on('saved', function() print('saved') end)
        cad.command{ id = 'a.ball', kind = 'feature', run = function() return cad.shape.sphere{ radius = size } end }";
    sandbox.write("extensions/ball.lua", ball);
    sandbox.write(
        "run.lua",
        "local function save(name, text, mode) io.open('extensions/' .. name, mode or 'w'):write(text):close() return #cad.script.reload{} end
        local function width() cad.feature.regenerate{} return math.floor(cad.measure.shape{}.size[1] + 0.5) end
        cad.a.ball{} print(#cad.script.reload{}, width())
        print(save('lib/size.lua', 'return 10'), width())
        print(save('ball.lua', '\\nlocal = ', 'a'), width(), cad.other.hello{}) cad.file.save{ path = 'a.krx' }
        print(save('new.lua', 'cad.solid.box{}'), #cad.feature.list{})
        os.remove('extensions/other.lua') cad.script.reload{} print((pcall(cad.other.hello)))",
    );
    let [printed, warnings] = sandbox.both(&["run", "run.lua"]);
    assert_eq!(printed, "0\t2\n2\t20\n0\t20\thello\nsaved\n0\t1\nfalse\n");
    for warning in [
        "Ball 1 was made with a script that has changed",
        "ball.lua:3: ",
        "new.lua:1: solid.box: an extension cannot",
    ] {
        assert_has(&warnings, warning);
    }
}

#[test]
fn a_module_beside_a_model_is_not_found() {
    let sandbox = Sandbox::new();
    sandbox.write("extensions/a.lua", "print((pcall(require, 'helper')))");
    sandbox.write("helper.lua", "print('ran')");
    assert!(sandbox.ok(&["commands"]).starts_with("false\n"));
}
