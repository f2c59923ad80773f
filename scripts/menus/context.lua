-- What a right-click in the view offers, and the sizes that those dialogs begin with.

---@param a table A reference, as is `b`.
---@param b table
---@return boolean
local function is_same(a, b)
  return a.body == b.body and table.concat(a.origins, " ") == table.concat(b.origins, " ")
end

---The hole or the fillet that a face is part of.
---@param recognize fun(args: table): table[]
---@param face keryx.Reference?
---@return table?
local function around(recognize, face)
  if not face or face.type ~= "face" then
    return nil
  end
  for _, found in ipairs(recognize{ of = face.body }) do
    for _, other in ipairs(found.all_faces or found.faces) do
      if is_same(other, face) then
        return found
      end
    end
  end
end

---@param id string
---@param help string
---@param run fun(p: table): any
---@param params table[]?
local function query(id, help, run, params)
  cad.command{ id = id, kind = "query", internal = true, help = help, params = params, run = run }
end

local of_dialog = { { name = "args", type = "any", help = "Those of the dialog." } }

query("dialog.is_hole", "Returns whether a face of a hole is selected.", function()
  return around(cad.measure.holes, cad.select.get{}[1]) ~= nil
end)

query("dialog.is_fillet", "Returns whether a face of a fillet is selected.", function()
  return around(cad.measure.fillets, cad.select.get{}[1]) ~= nil
end)

query("dialog.hole_sizes", "Returns the sizes that a hole has now.", function(p)
  local hole = around(cad.measure.holes, p.args.faces and p.args.faces[1])
  if not hole then
    return {}
  end
  local wall = cad.measure.face{ face = p.args.faces[1] }
  for _, steps in ipairs{ hole.steps or {}, hole.far_steps or {} } do
    for _, step in ipairs(steps) do
      if wall.type == "cylinder" and math.abs(step.diameter / 2 - assert(wall.radius)) < 1e-3 then
        return step
      end
    end
  end
  return { diameter = hole.diameter, depth = not hole.through and hole.depth or nil }
end, of_dialog)

query("dialog.fillet_radius", "Returns the radius that a fillet has now.", function(p)
  local fillet = around(cad.measure.fillets, p.args.faces and p.args.faces[1])
  return { radius = fillet and fillet.radius }
end, of_dialog)

local CURVED = { "cylinder", "cone", "sphere", "torus", "freeform" }

cad.ui.context{ command = "tree.edit", on = { "face", "edge" } }
cad.ui.context{ command = "object.move", on = "instance" }
cad.ui.context{ command = "object.edit_in_context", on = "instance" }
cad.ui.context{ command = "solid.edit_hole", on = CURVED, label = "Change diameter", when = "dialog.is_hole" }
cad.ui.context{ command = "solid.edit_fillet", on = CURVED, when = "dialog.is_fillet" }
cad.ui.context{ command = "solid.extrude", on = { "plane", "region" } }
cad.ui.context{ command = "solid.revolve", on = "region" }
cad.ui.context{ command = "solid.hole", on = "face" }
cad.ui.context{ command = "solid.offset_faces", on = "face", pull = true }
cad.ui.context{ command = "solid.delete_faces", on = "face" }
cad.ui.context{ command = "solid.fillet", on = "edge" }
cad.ui.context{ command = "solid.chamfer", on = "edge" }
cad.ui.context{ command = "attribute.color", on = "face" }
cad.ui.context{ command = "tree.hide", on = { "face", "edge", "vertex" } }
cad.ui.context{ command = "tree.isolate", on = { "face", "edge", "vertex" } }
cad.ui.context{ command = "window.show_all", on = "nothing" }
cad.ui.context{ command = "view.section", on = { "plane", "nothing" } }
cad.ui.context{ command = "view.fit", on = "nothing" }
