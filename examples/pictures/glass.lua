-- A glass with water and ice. keryx run glass.lua FILE renders it.
---@param ... number[] The radius and the height of each corner.
---@return keryx.Element
local function turned(...)
  local points = {}
  for i, corner in ipairs{ ... } do
    points[i] = { corner[1], 0, corner[2] }
  end
  return cad.solid.revolve{ profile = cad.curve.polyline{ points = points, closed = true } }
end

local glass = turned({ 0, 0 }, { 33, 0 }, { 41, 95 }, { 38, 95 }, { 31, 14 }, { 0, 14 })
for _, round in ipairs{ { 33, 0, 4 }, { 31, 14, 6 }, { 41, 95, 1.2 }, { 38, 95, 1.2 } } do
  cad.solid.fillet{ edges = cad.select.edges{ of = glass, near = { 0, round[1], round[2] } }, radius = round[3] }
end
cad.render.material{ of = glass, preset = "glass" }

-- The water has the shape of the glass's inside, so their faces touch.
local water = turned({ 0, 14 }, { 31, 14 }, { 31 + 7 * 54 / 81, 68 }, { 0, 68 })
cad.solid.fillet{ edges = cad.select.edges{ of = water, near = { 0, 31, 14 } }, radius = 6 }
cad.render.material{ of = water, preset = "water", color = "#e4f4f9", depth = 70 }

---@param at number[]
---@param axis number[]
---@param angle number
local function ice(at, axis, angle)
  local cube = cad.solid.box{ size = { 23, 23, 23 }, at = cad.vector(at) - cad.vector(11.5, 11.5, 11.5) }
  cad.solid.fillet{ edges = cad.select.edges{ of = cube }, radius = 3.5 }
  cad.solid.rotate{ target = cube, at = at, axis = axis, angle = angle }
  cad.render.material{ of = cube, preset = "ice" }
end
ice({ -19, 6, 64 }, { 1, 0.4, 0.6 }, 32)
ice({ 19, -9, 63 }, { -0.5, 1, 1 }, 38)
ice({ 7, 18, 62 }, { 0.3, 0.5, 1 }, 50)
ice({ 54, -20, 11.5 }, { 0, 0, 1 }, 28)

local straw = cad.solid.cylinder{ radius = 2.6, height = 125, at = { 20, -16, 17 }, axis = { -0.42, -0.05, 1 } }
cad.solid.hole{ target = straw, at = { 20, -16, 17 }, axis = { -0.42, -0.05, 1 }, diameter = 4.4 }
cad.render.material{ of = straw, preset = "plastic", color = "#e2452f" }
local board = cad.solid.cylinder{ radius = 66, height = 9, at = { 12, -4, -9 } }
cad.solid.fillet{ edges = cad.select.edges{ of = board }, radius = 2.5 }
cad.render.material{ of = board, preset = "wood", size = 4 }

cad.render.camera{ from = { 0.15, -1, 0.42 }, fov = 24 }
if arg[1] then
  cad.render.image{ path = arg[1], size = arg[2] or { 900, 900 }, samples = arg[3] or 256, title = "Water and ice" }
end
