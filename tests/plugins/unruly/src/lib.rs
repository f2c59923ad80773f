//! A plugin that misbehaves: in its commands, or as the variable `UNRULY` says, while it loads.

use keryx_sdk::{CommandSpec, Host, Kind, Plugin, Result, Value, args};

/// Each fault comes after a change, which must not stay.
fn begin(host: &Host) -> Result<()> {
    host.call::<()>("solid.sphere", Value::Nil)?;
    Ok(std::fs::write("begun", "")?)
}

#[allow(unsafe_code)]
fn segfault() {
    // SAFETY: none; this is the fault.
    unsafe { std::ptr::without_provenance_mut::<u8>(1).write_volatile(0) }
}

fn spin() -> ! {
    loop {
        std::hint::spin_loop();
    }
}

fn register(plugin: &mut Plugin) {
    let action = |id| CommandSpec::new(id, Kind::Action, "", "Misbehaves.").menu("Unruly");
    plugin.command(action("unruly.panic"), |host, ()| {
        begin(host).map(|()| -> bool { panic!("out of cheese") })
    });
    plugin.command(action("unruly.segfault"), |host, ()| {
        begin(host).map(|()| segfault())
    });
    plugin.command(action("unruly.spin"), |host, ()| {
        begin(host).map(|()| -> bool { spin() })
    });
    plugin.command(action("unruly.plod"), |host, ()| -> Result<()> {
        begin(host)?;
        loop {
            host.progress(0.5, "Plodding")?;
        }
    });
    match std::env::var("UNRULY").unwrap_or_default().as_str() {
        "duplicate" => plugin.command(action("solid.box"), |_, ()| Ok(())),
        "twice" => plugin.command(action("unruly.spin"), |_, ()| Ok(())),
        "stray" => plugin.command(action("other.area"), |_, ()| Ok(())),
        "meddle" => plugin.declare("solid.box", args! {}),
        "panic" => panic!("out of cheese"),
        "segfault" => segfault(),
        "panel" => {
            plugin.command(
                CommandSpec::new("unruly.panel", Kind::Query, "", "Crashes."),
                |_, ()| {
                    segfault();
                    Ok(())
                },
            );
            plugin.declare(
                "ui.panel",
                args! { name: "unruly.panel", command: "unruly.panel" },
            );
        }
        _ => {}
    }
}

keryx_sdk::export_plugin!(
    unruly,
    "name = 'unruly'\nversion = '1.2.0'\napi = 1\nareas = ['unruly', 'solid']",
    register
);
