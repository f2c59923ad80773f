-- The panels for the product structure, the open workspaces and the team.

local MAX_INSTANCES = 300

local entry = require("library.panels").entry

---@param of keryx.Element
---@param hidden boolean
---@return table
local function visibility(of, hidden)
  return entry(hidden and "Show" or "Hide", hidden and "object.show" or "object.hide", { of = of })
end

---Declares a panel that is a list, and is not shown while that is empty.
---@param name string
---@param label string
---@param side "left"|"right"
---@param fill fun(items: table[]): table[]? Returns any widgets that follow.
local function listing(name, label, side, fill)
  cad.command{
    id = "panel." .. name, kind = "query", internal = true,
  help = "Returns the widgets of a panel.",
    run = function()
      local items = {}
      local widgets = fill(items) or {}
      if #items > 0 then
        table.insert(widgets, 1, { type = "tree", items = items })
      end
      return widgets
    end,
  }
  cad.ui.panel{ name = name, label = label, command = "panel." .. name, side = side,
    order = side == "left" and -3 or 1, structural = name == "instances" }
end

listing("instances", "Instances", "left", function(items)
  for _, row in ipairs(cad.object.placements{ limit = MAX_INSTANCES }) do
    local placement, at = row.placement, {}
    for axis = 1, 3 do
      at[axis] = cad.unit.write{ value = row.matrix[9 + axis] }
    end
    table.insert(items, {
      label = row.name ~= "" and row.name or row.object.name, icon = "object.place", faint = row.hidden,
      detail = table.concat(at, ", "),
      command = "object.move", args = { placement = placement, at = row.at }, asks = true,
      menu = {
        entry("Edit in context", "object.edit_in_context", { placement = placement }),
        entry("Rename…", "object.rename", { element = placement, name = row.name }, true),
        visibility(placement, row.hidden),
        entry("Add to group…", "group.add", { members = { placement } }, true),
        entry("Put on layer…", "layer.add", { members = { placement } }, true),
        entry("Set attribute…", "attribute.set", { on = placement }, true),
        entry("Remove", "object.remove", { element = placement }),
      },
    })
    local parent = #items
    for _, mate in ipairs(row.mates) do
      table.insert(items, {
        label = mate.name, detail = mate.reason, parent = parent,
        icon = mate.reason and "window.warning" or "object.mate",
        menu = { entry("Remove", "object.remove", { element = mate.mate }) },
      })
    end
  end
end)

for _, area in ipairs{ "group", "layer" } do
  listing(area .. "s", area == "group" and "Groups" or "Layers", "left", function(items)
    for i, row in ipairs(cad[area].list{}) do
      local switch = visibility(row.element, row.hidden)
      items[i] = {
        label = row.name, detail = tostring(#row.members), icon = row.hidden and "object.hide" or "object.show",
        faint = row.hidden, command = switch.command, args = switch.args,
        menu = { switch, entry("Remove", area .. ".remove", { name = row.name }) },
      }
    end
  end)
end

listing("attributes", "Attributes", "right", function(items)
  local element = cad.select.element{} or cad.object.active{}
  for _, row in ipairs(cad.attribute.list{ on = element }) do
    -- An import may bring hundreds of these, so they are listed with their body alone.
    local is_look = row.body and row.body ~= element and (row.name == "color" or row.name == "line_type")
    local on = not row.face and (row.body or element) or nil
    local set = { name = row.name, on = on, faces = row.face and { row.face } }
    items[#items + 1] = not is_look and {
      label = row.name, detail = tostring(row.value), faint = row.lost,
      menu = { entry("Remove", "attribute.set", set) },
      command = row.face and "select.set" or "attribute.set", asks = not row.face,
      args = row.face and { items = row.face } or { name = row.name, on = on, value = row.value },
    } or nil
  end
end)

listing("workspaces", "Workspaces", "left", function(items)
  local open = cad.file.list{}
  for i, row in ipairs(#open > 1 and open or {}) do
    items[i] = {
      label = row.name .. (row.unsaved and " *" or ""), icon = "file.open", selected = i == 1,
      command = "file.switch", args = { to = i },
    }
  end
end)

listing("team", "Team", "right", function(items)
  local status, widgets, holds = cad.team.status{}, {}, false
  for i, claim in ipairs(status.claims) do
    local args = { object = claim.object }
    items[i] = {
      label = claim.name, icon = claim.alive and "object.part" or "window.warning", selected = claim.own,
      detail = claim.alive and claim.holder or ("%s (gone)"):format(claim.holder),
      menu = { claim.own and entry("Release", "team.release", args) or entry("Take over claim", "team.recover", args) },
    }
    holds = holds or claim.own
  end
  if status.changed then
    table.insert(widgets, { type = "text", text = "The file has newer work." })
    table.insert(widgets, { type = "button", label = "Refresh", command = "team.refresh", args = {} })
  end
  if holds then
    table.insert(widgets, { type = "button", label = "Check in", command = "team.check_in", args = {} })
  end
  return widgets
end)

cad.command{
  effects = { "external" },
  id = "file.open_beside", label = "Open beside", help = "Opens a workspace, and keeps the current one open too.",
  params = { { name = "path", type = "input_file", help = "A workspace, or any file that can be imported." } },
  ---@param p { path: string }
  run = function(p)
    cad.file.open{ path = p.path, beside = true }
  end,
}
