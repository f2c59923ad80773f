//! `cad.data`: elements, sets and relations that a plugin or script declares for itself.

use keryx_monitor::{
    Ends, Monitor, OneElement, Registry, action, add_element, declaration, declare_kind, declare_relation, list_owned,
    note_data_change, own_element, param, query, recorded_call, update_element,
};
use keryx_sdk::{Map, ParamType, Result, Value, from_value};
use serde::de::DeserializeOwned;

/// Makes a declaration, and keeps it if it came from the console or a running script.
fn noted<A: DeserializeOwned>(
    monitor: &Monitor,
    id: &str,
    args: Value,
    declare: fn(&Monitor, A) -> Result<()>,
) -> Result<()> {
    declare(monitor, from_value(args.clone())?)?;
    if !monitor.within.get().loading {
        monitor.declarations.borrow_mut().typed.insert(args.get("name").plain(), recorded_call(id, args, &Value::Nil));
    }
    Ok(())
}

pub fn register(registry: &mut Registry) -> Result<()> {
    let text = |name, help| param(name, ParamType::Text, help);
    let element = |name, help| param(name, ParamType::Element, help);
    let fields = |help| param("fields", ParamType::Any, help).or(Map::new());
    let own_name = "Two words with a dot between, such as acme.note.";

    let params = [
        text("name", own_name),
        param("version", ParamType::Integer, "Raise it whenever the fields change.").range(1.0, 1e6).or(1),
        text("migrate", "A step that gets an older version and its fields, and returns those of the next.").optional(),
        fields("The type of each: boolean, integer, number, text, bytes, element, list, table or any."),
        param("set", ParamType::Boolean, "Whether its elements have members, through the relation member.").or(false),
        param("formulas", ParamType::Any, "The fields in which every text is a formula.").optional(),
        text("locate", "A query that gets such an element, and returns its point and any direction.").optional(),
    ];
    registry.native(
        declaration("data.kind", "Declares a kind of element.").effect(keryx_sdk::Effect::Data),
        params,
        |monitor, args| noted(monitor, "data.kind", args, declare_kind),
    )?;
    let end = |name| text(name, "The kind at this end; any if left out.").optional();
    let spec = declaration("data.relation", "Declares a relation, which is indexed both ways.")
        .effect(keryx_sdk::Effect::Data);
    registry.native(spec, [text("name", own_name), end("from"), end("to")], |monitor, args| {
        noted(monitor, "data.relation", args, declare_relation)
    })?;

    let params = [
        text("kind", "A declared kind."),
        text("name", "A name to find it by.").or(""),
        element("owner", "An element with which it is removed.").optional(),
        fields("Its values."),
        text("key", "Within a feature: a word for its sort. The nth of a sort that one call adds is the same in each run.")
            .optional(),
    ];
    registry.native(
        action("data.add", "Add element", "Adds an element, and returns it.").effect(keryx_sdk::Effect::Data),
        params,
        add_element,
    )?;
    let params = [
        element("element", "The element."),
        fields("The values to change."),
        text("name", "Its new name.").optional(),
        param("replace", ParamType::Boolean, "Whether those that are not given are dropped.").or(false),
    ];
    registry.native(
        action("data.update", "Update element", "Changes an element's fields.").effect(keryx_sdk::Effect::Data),
        params,
        update_element,
    )?;
    let spec = action("data.remove", "Remove element", "Removes an element, what it owns, and its relations.")
        .effect(keryx_sdk::Effect::Data);
    registry.native(spec, [element("element", "The element.")], |monitor, OneElement { element }| {
        own_element(monitor, element)?;
        monitor.workspace_mut().remove(element);
        note_data_change(monitor)
    })?;
    let spec = query("data.get", "Get element", "Returns an element's kind, name, owner, version and fields.")
        .effect(keryx_sdk::Effect::Data);
    registry.native(spec, [element("element", "The element.")], |monitor, args| monitor.ask_data("data.get", args))?;
    let params = [text("kind", "Their kind."), text("name", "Only those with this name.").optional()];
    registry.native(
        query("data.list", "List elements", "Returns the elements of a kind, oldest first.")
            .effect(keryx_sdk::Effect::Data),
        params,
        |monitor, args| monitor.ask_data("data.list", args),
    )?;

    let owned = || [element("owner", "Any element."), text("kind", "Their kind.")];
    let help = "Returns what data.get does, and the element, for each of a kind that one element owns.";
    registry.native(
        query("data.owned", "Owned elements", help).effect(keryx_sdk::Effect::Data),
        owned(),
        list_owned,
    )?;
    let help = "Returns a number that changes whenever those of data.owned do, at a cost that is always the same.";
    registry.native(
        query("data.digest", "Digest of elements", help).effect(keryx_sdk::Effect::Data),
        owned(),
        |monitor, args| monitor.ask_data("data.digest", args),
    )?;

    let relation = || text("relation", "A declared relation, or member.");
    let ends = || [relation(), element("from", "One end, or the set."), element("to", "The other end, or the member.")];
    registry.native(
        action("data.link", "Link", "Relates two elements.").effect(keryx_sdk::Effect::Data),
        ends(),
        |monitor, ends: Ends| {
            let link = ends.link(monitor)?;
            monitor.workspace_mut().link(link)?;
            note_data_change(monitor)
        },
    )?;
    registry.native(
        action("data.unlink", "Unlink", "Ends a relation between two elements.").effect(keryx_sdk::Effect::Data),
        ends(),
        |monitor, ends: Ends| {
            let link = ends.link(monitor)?;
            monitor.workspace_mut().unlink(link);
            note_data_change(monitor)
        },
    )?;
    let params = [relation(), element("from", "One end.").optional(), element("to", "Or else the other.").optional()];
    registry.native(
        query("data.related", "Related elements", "Returns what is at a relation's far end.")
            .effect(keryx_sdk::Effect::Data),
        params,
        |monitor, args| monitor.ask_data("data.related", args),
    )
}
