-- The paper's two parts stay valid as their parameters change.
local kit = require("kit")
local case, near, same, set, shape = kit.case, kit.near, kit.same, kit.set, kit.shape

local function survives(name, ranges, check)
  case(name .. " stays valid over 50 changes", function()
    cad.script.example{ name = name }
    math.randomseed(6)
    for step = 1, 50 do
      local parameter, low, high = table.unpack(ranges[math.random(#ranges)])
      local value = low + (high - low) * math.random(0, 100) / 100
      local failed = set(parameter, value).failed[1]
      assert(not failed, failed and ("step %d, %s = %g: %s: %s"):format(step, parameter, value, failed.name,
        failed.reason))
      local found = shape()
      assert(found.valid and found.solids == 1)
      check(found, setmetatable({}, { __index = function(_, key) return cad.param.get{ name = key } end }))
    end
  end)
end

survives("arm", {
  { "span", 70, 140 }, { "large", 18, 26 }, { "small", 11, 16 }, { "height", 24, 36 }, { "web", 8, 14 },
    { "draft", 1, 5 },
  { "blend", 1, 2.5 },
}, function(found, p)
  near({ found.size[1], found.size[2], found.size[3] }, { p.span + p.large + p.small, 2 * p.large, p.height }, 1e-5)
  same(#cad.measure.holes{}, 2)
end)

survives("case", {
  { "long", 80, 120 }, { "wide", 50, 70 }, { "deep", 24, 34 }, { "wall", 1.5, 2.5 }, { "draft", 1, 5 },
    { "crown", 1, 4 },
  { "rib", 1.5, 2.5 },
}, function(found, p)
  -- Nothing comes out behind the floor or the walls.
  near({ found.size[1], found.size[2], found.min[3] }, { p.long, p.wide, -p.deep }, 2e-4)
end)
