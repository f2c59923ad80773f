-- What the dialogs that place and move an instance begin with, and their handles.

---In a larger assembly, a new instance begins at the origin.
local MAX_MEASURED = 50
local AXES = { cad.vector(1, 0, 0), cad.vector(0, 1, 0), cad.vector(0, 0, 1) }

---@param id string
---@param help string
---@param run fun(args: table): table
local function of_dialog(id, help, run)
  cad.command{
    id = id, kind = "query", internal = true, help = help,
    params = { { name = "args", type = "any", help = "Those of the dialog." } },
    ---@param p { args: table }
    run = function(p)
      return run(p.args)
    end,
  }
end

---@param args table
---@return table? row Of object.placements.
local function moved_instance(args)
  local placement = args.placement or args.face and args.face[1].path and args.face[1].path[1]
  for _, row in ipairs(placement and cad.object.placements{} or {}) do
    if row.placement == placement then
      return row
    end
  end
end

---One that is placed nowhere yet comes first.
---@return keryx.Element?
local function latest_part()
  for _, objects in ipairs{ cad.object.list{ top = true }, cad.object.list{} } do
    for at = #objects, 1, -1 do
      local object = objects[at]
      if #cad.object.placements{ of = object, limit = 1 } == 0 and #cad.body.list{ of = object } > 0 then
        return object
      end
    end
  end
end

of_dialog("dialog.free_place", "Returns the latest part, and a place for it beside the others.", function(args)
  local object = args.object or latest_part()
  local count = #cad.object.placements{ of = args.into, limit = MAX_MEASURED }
  if not object or count == 0 or count == MAX_MEASURED then
    return { object = object }
  end
  local others, added = cad.measure.shape{ of = args.into }, cad.measure.shape{ of = object }
  local gap = added.size[1] / 4
  return { object = object, at = { math.ceil(others.max[1] + gap - added.min[1]), 0, 0 } }
end)

of_dialog("dialog.instance_place", "Returns the place that an instance has now.", function(args)
  local row = moved_instance(args)
  return { at = row and row.at }
end)

of_dialog("dialog.instance_handles", "Returns the arrows that move an instance.", function(args)
  local row = args.face and moved_instance(args)
  -- They stand on the picked face, or else at the object's origin.
  local offset = row and cad.vector(cad.measure.face{ face = args.face }.centroid) - { table.unpack(row.matrix, 10) }
  local at, handles = cad.vector(args.at), {}
  for component, axis in ipairs(AXES) do
    local origin = at - axis * axis:dot(at) + (offset or { 0, 0, 0 })
    handles[component] = { param = "at", component = component, origin = origin, direction = axis }
  end
  if args.angle then
    local axis = cad.vector(args.axis)
    local across = axis:cross(math.abs(axis:dot(AXES[1])) > 0.9 and AXES[2] or AXES[1]):unit()
    local arm = across * math.max(offset and offset:length() or 0, 20)
    table.insert(handles, { param = "angle", motion = "angular", origin = at, direction = axis, arm = arm })
  end
  return handles
end)
