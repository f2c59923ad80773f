-- The panel that lists what is out of date, in all objects.

local MAX_ROWS = 12

cad.command{
  id = "panel.stale", kind = "query", internal = true,
  help = "Returns the widgets of a panel.",
  run = function()
    local stale, items = cad.feature.stale{}, {}
    for i = 1, math.min(#stale, MAX_ROWS) do
      local row = stale[i]
      items[i] = {
        label = row.name, detail = row.object.name, icon = row.command,
        command = "object.activate", args = { object = row.object },
        menu = { require("library.panels").entry("Update only this", "feature.update", { of = row.feature }) },
      }
    end
    if #stale > MAX_ROWS then
      local text = ("and %d more"):format(#stale - MAX_ROWS)
      table.insert(items, { label = cad.message.translate{ text = text }, faint = true })
    end
    local update = { type = "button", label = "Update all", command = "feature.update", args = {} }
    return #items > 0 and { update, { type = "tree", items = items } } or {}
  end,
}

cad.ui.panel{ name = "stale", label = "Out of date", command = "panel.stale", order = -3 }
