-- The menus, keys, toolbar and panels. A command that names a menu of its own is added after the items here.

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
  { "file.save", keys = "Ctrl+S", divided = true },
  { "file.save_as", keys = "Ctrl+Shift+S" },
  { "file.import", keys = "Ctrl+I", divided = true },
  { "file.export", keys = "Ctrl+E" },
  { "window.quit", keys = "Ctrl+Q", divided = true },
})

fill("Edit", {
  { "history.undo", keys = "Ctrl+Z" },
  { "history.redo", keys = "Ctrl+Shift+Z" },
  { "param.set", divided = true },
  { "feature.regenerate" },
  { "settings.set", divided = true },
})

fill("View", {
  { "view.fit", keys = "F" },
  { "view.isometric", keys = "0", divided = true },
  { "view.front", keys = "1" },
  { "view.top", keys = "2" },
  { "view.right", keys = "3" },
  { "window.panels", divided = true },
})

fill("Curve", {})
fill("Solid", {})
fill("Modify", {})

fill("Assembly", {
  { "object.part" },
  { "object.assembly" },
  { "object.place", divided = true },
  { "object.bom" },
})

fill("Inspect", {
  { "measure.shape" },
  { "measure.face" },
  { "measure.edge" },
  { "geometry.distance", divided = true },
  { "geometry.length" },
  { "geometry.closest" },
})

fill("Macro", {
  { "script.run" },
  { "record.start", divided = true },
  { "record.write" },
})

cad.ui.toolbar{ name = "solid", commands = { "solid.box", "solid.cylinder", "solid.extrude", "solid.revolve" } }
cad.ui.toolbar{ name = "modify", commands = { "solid.hole", "solid.fillet", "solid.chamfer" } }

cad.ui.panel{ name = "objects", label = "Objects", side = "left", size = 290, order = -3 }
cad.ui.panel{ name = "features", label = "Features", side = "left", order = -2 }
cad.ui.panel{ name = "parameters", label = "Parameters", side = "left", order = -1 }
