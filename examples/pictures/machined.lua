-- A machined bearing housing with a brass bush. keryx run machined.lua FILE renders it.
local housing = cad.solid.box{ size = { 110, 110, 14 }, at = { -55, -55, 0 } }
cad.solid.fillet{ edges = cad.select.edges{ of = housing, parallel = "z" }, radius = 16 }
cad.solid.unite{ target = housing, tool = cad.solid.cylinder{ radius = 35, height = 44 } }
cad.solid.cut{ target = housing, tool = cad.solid.torus{ radius = 36, tube = 3, at = { 0, 0, 32 } } }

---@param of keryx.Element
---@param ... number[] A point near each edge.
---@return table
local function edges(of, ...)
  local all = {}
  for i, point in ipairs{ ... } do
    all[i] = cad.select.edges{ of = of, near = point }
  end
  return all
end

cad.solid.fillet{ edges = edges(housing, { 0, 35, 14 }), radius = 4 }
cad.solid.hole{ target = housing, at = { 0, 0, 44 }, diameter = 44 }
cad.solid.chamfer{ edges = edges(housing, { 0, 35, 44 }, { 0, 55, 14 }, { 0, 55, 0 }), distance = 1.2 }
local seat = cad.solid.counterbore{
  target = housing, at = { 40, 40, 14 }, diameter = 9, head_diameter = 16, head_depth = 5,
}
cad.solid.circular_pattern{ features = seat, count = 4 }
local screw = cad.solid.countersink{
  target = housing, at = { 29.5, 0, 44 }, diameter = 3.3, head_diameter = 5, depth = 7,
}
cad.solid.circular_pattern{ features = screw, count = 6 }
cad.render.material{ of = housing, preset = "machined" }

local bush = cad.solid.cylinder{ radius = 22, height = 44 }
cad.solid.unite{ target = bush, tool = cad.solid.cylinder{ radius = 25, height = 4, at = { 0, 0, 44 } } }
cad.solid.hole{ target = bush, at = { 0, 0, 48 }, diameter = 34 }
cad.solid.chamfer{ edges = edges(bush, { 0, 17, 48 }, { 0, 25, 48 }), distance = 1 }
cad.render.material{ of = bush, preset = "brass" }

if arg[1] then
  cad.render.image{ path = arg[1], size = arg[2] or { 900, 900 }, samples = arg[3] or 256, title = "Bearing housing" }
end
