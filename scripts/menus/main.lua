-- The menu bar. A command that names a menu of its own is added after the items here.

---@param menu string
---@param items table[]
local function fill(menu, items)
  cad.menu{ menu = menu }
  for _, item in ipairs(items) do
    item.menu = menu
    cad.menu(item)
  end
end

fill("File", {
  { command = "file.new", shortcut = "Ctrl+N" },
  { command = "file.open", shortcut = "Ctrl+O" },
  { command = "file.save", shortcut = "Ctrl+S", divided = true },
  { command = "file.save_as", shortcut = "Ctrl+Shift+S" },
  { command = "file.import", shortcut = "Ctrl+I", divided = true },
  { command = "file.export", shortcut = "Ctrl+E" },
  { command = "window.quit", shortcut = "Ctrl+Q", divided = true },
})

fill("Edit", {
  { command = "history.undo", shortcut = "Ctrl+Z" },
  { command = "history.redo", shortcut = "Ctrl+Shift+Z" },
  { command = "param.set", divided = true },
  { command = "feature.regenerate" },
})

fill("View", {
  { command = "view.fit", shortcut = "F" },
  { command = "view.isometric", shortcut = "0", divided = true },
  { command = "view.front", shortcut = "1" },
  { command = "view.top", shortcut = "2" },
  { command = "view.right", shortcut = "3" },
})

fill("Curve", {})
fill("Solid", {})
fill("Modify", {})

fill("Assembly", {
  { command = "object.part" },
  { command = "object.assembly" },
  { command = "object.place", divided = true },
  { command = "object.bom" },
})

fill("Inspect", {
  { command = "measure.shape" },
  { command = "measure.face" },
  { command = "measure.edge" },
})
