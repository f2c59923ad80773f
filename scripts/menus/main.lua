-- The menus, keys, workbenches and panels. A command that names a menu of its own is added after the items here.

---@param menu string
---@param items { [1]: string, keys: string?, divided: boolean? }[]
local function fill(menu, items)
  cad.ui.menu{ menu = menu }
  for _, item in ipairs(items) do
    cad.ui.menu{ menu = menu, command = item[1], divided = item.divided }
    if item.keys then
      cad.ui.shortcut{ keys = item.keys, command = item[1] }
    end
  end
end

fill("File", {
  { "file.new", keys = "Ctrl+N" },
  { "file.open", keys = "Ctrl+O" },
  { "file.open_beside" },
  { "window.recent" },
  { "window.start" },
  { "file.save", keys = "Ctrl+S", divided = true },
  { "file.save_as", keys = "Ctrl+Shift+S" },
  { "file.save_copy" },
  { "file.close" },
  { "file.recover" },
  { "file.import", keys = "Ctrl+I", divided = true },
  { "file.export", keys = "Ctrl+E" },
  { "file.convert_folder" },
  { "file.show_reports" },
  { "window.quit", keys = "Ctrl+Q", divided = true },
})

fill("Edit", {
  { "history.undo", keys = "Ctrl+Z" },
  { "history.redo", keys = "Ctrl+Shift+Z" },
  { "tree.edit", divided = true },
  { "tree.rename", keys = "F2" },
  { "tree.remove", keys = "Delete" },
  { "view.pick_next", keys = "Space" },
  { "param.set", divided = true },
  { "param.relations" },
  { "material.set" },
  { "unit.set" },
  { "feature.update", keys = "F5", divided = true },
  { "feature.regenerate" },
  { "window.palette", keys = "Ctrl+K", divided = true },
  { "settings.set" },
})

cad.ui.shortcut{ keys = "Ctrl+Y", command = "history.redo" }

fill("Edit/History", {
  { "history.show" },
  { "history.mark" },
  { "history.prune" },
  { "feature.move", divided = true },
  { "feature.replace" },
  { "feature.roll_back" },
  { "feature.step" },
  { "feature.defer" },
  { "feature.return_to", divided = true },
  { "feature.copy" },
  { "feature.note" },
  { "feature.flatten", divided = true },
  { "feature.record" },
})

fill("View", {
  { "view.fit", keys = "F" },
  { "view.perspective", keys = "5" },
  { "view.section", keys = "X" },
  { "view.grid", keys = "G" },
  { "tree.hide", keys = "H", divided = true },
  { "tree.isolate", keys = "I" },
  { "window.show_all", keys = "Shift+H" },
})

fill("View/Look from", {
  { "view.isometric", keys = "0" },
  { "view.front", keys = "1" },
  { "view.top", keys = "2" },
  { "view.right", keys = "3" },
  { "view.back", keys = "Ctrl+1", divided = true },
  { "view.bottom", keys = "Ctrl+2" },
  { "view.left", keys = "Ctrl+3" },
})
fill("View/Style", {
  { "view.edges" }, { "view.shaded" }, { "view.hidden_line" }, { "view.wireframe" }, { "view.translucent" },
  { "view.zebra" },
})
fill("View/Split", { { "view.single" }, { "view.double" }, { "view.quadruple" } })
fill("View/Panels", { { "window.panels" } })

fill("Sketch", {})
fill("Curve", {})
fill("Solid", {})
fill("Surface", {})
fill("Modify", {
  { "solid.hole" },
  { "solid.boss" },
  { "solid.pad" },
  { "solid.pocket" },
  { "solid.rib" },
  { "solid.emboss" },
  { "solid.fillet", divided = true },
  { "solid.variable_fillet" },
  { "solid.full_round" },
  { "solid.chamfer" },
  { "solid.shell" },
  { "solid.draft" },
})
fill("Assembly", {
  { "object.part" },
  { "object.assembly" },
  { "object.place", divided = true },
  { "object.move" },
  { "object.mate" },
  { "object.edit_in_context" },
  { "object.link", divided = true },
  { "object.update_links" },
  { "group.add", divided = true },
  { "layer.add" },
  { "attribute.set" },
  { "object.bom", divided = true },
})

fill("Drawing", {})
fill("Machining", {})
fill("Analysis", {})
fill("Picture", {})

fill("Team", {
  { "team.check_out" },
  { "team.check_in" },
  { "team.refresh" },
  { "team.release", divided = true },
  { "team.recover" },
})

fill("Inspect", {
  { "window.measure", keys = "M" },
  { "measure.shape" },
  { "measure.face" },
  { "measure.edge" },
  { "geometry.distance", divided = true },
  { "geometry.length" },
  { "geometry.closest" },
  { "measure.mass" },
  { "measure.holes", divided = true },
  { "measure.hole_patterns" },
  { "measure.threads" },
  { "measure.fillets" },
  { "measure.chamfers" },
  { "measure.pockets" },
  { "measure.walls" },
})

fill("Macro", {
  { "script.run" },
  { "record.start", divided = true },
  { "record.write" },
  { "feature.define", divided = true },
})

fill("Help", { { "window.help", keys = "F1" }, { "window.keys" }, { "window.about", divided = true } })

for _, label in ipairs{ "Part", "Assembly", "Drawing", "Machining", "Analysis", "Render" } do
  cad.ui.workbench{ name = label:lower(), label = label }
end

---@param workbench string|string[]
---@param name string
---@param menu string Its last word is the label.
---@param commands string[]
local function toolbar(workbench, name, menu, commands)
  cad.ui.toolbar{ workbench = workbench, name = name, label = menu:match("[^/]*$"), menu = menu, commands = commands }
end

cad.ui.toolbar{ name = "file", label = "File", quick = true,
  commands = { "file.open", "file.save", "history.undo", "history.redo" } }
toolbar("part", "sketch", "Sketch", { "datum.plane" })
toolbar("part", "solid", "Solid", { "solid.extrude", "solid.revolve", "solid.sweep", "solid.loft", "solid.box" })
toolbar("part", "modify", "Modify", {
  "solid.hole", "solid.fillet", "solid.chamfer", "solid.shell", "solid.draft", "solid.rib", "solid.offset_faces",
})
toolbar("part", "pattern", "Modify/Pattern", {
  "solid.linear_pattern", "solid.circular_pattern", "solid.mirror_pattern",
})
toolbar("part", "combine", "Modify/Combine", { "solid.unite", "solid.cut" })
toolbar("part", "curve", "Curve", { "curve.polyline", "curve.spline" })
toolbar("part", "surface", "Surface", { "surface.fill", "surface.thicken" })
toolbar("assembly", "assembly", "Assembly", {
  "object.part", "object.assembly", "object.place", "object.move", "object.mate", "object.bom",
  "inspect.interference",
})
toolbar("assembly", "fasteners", "Solid/Standard parts", { "standard.bolt", "standard.nut", "standard.washer" })
-- The plugins fill these, which only have their places here.
for _, name in ipairs{ "drawing", "machining", "analysis", "picture" } do
  cad.ui.toolbar{ name = name, commands = {} }
end
toolbar({ "part", "assembly" }, "inspect", "Inspect", { "window.measure", "view.section" })

cad.ui.panel{ name = "objects", label = "Objects", side = "left", shown = false, order = -4 }
cad.ui.panel{ name = "features", label = "Model", side = "left", size = 260, order = -3 }
cad.ui.panel{ name = "bodies", label = "Bodies", side = "left", shown = false, order = -2 }
cad.ui.panel{ name = "parameters", label = "Parameters", order = -3 }
cad.ui.panel{ name = "console", label = "Console", side = "bottom", shown = false, order = -2 }
cad.ui.panel{ name = "messages", label = "Messages", side = "bottom", shown = false, order = -1 }
