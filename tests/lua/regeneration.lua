-- Over seeded random histories and edits: partial regeneration equals a full one, and every state comes back.
local kit = require("kit")
local random = math.random

local function choose(list)
  return list[random(#list)]
end

local function length()
  return random(2) == 1 and "p" .. random(3) or 6 + 14 * random()
end

local function place()
  return { 8 * random(), 8 * random(), 8 * random() }
end

local function body()
  return choose(cad.body.list{})
end

local function feature()
  return choose(cad.feature.list{}).feature
end

local moves = {
  function() kit.box(length(), length(), length(), place()) end,
  function() cad.solid.cylinder{ radius = 2 + 3 * random(), height = length(), at = place() } end,
  function() cad.solid[choose{ "unite", "cut" }]{ target = body(), tool = body() } end,
  function() cad.solid.hole{ target = body(), at = { 9 * random(), 9 * random(), 40 }, diameter = "p1 / 7" } end,
  function() cad.solid.chamfer{ edges = choose(cad.select.edges{ of = body(), parallel = "z" }), distance = 0.4 } end,
  function() cad.solid.fillet{ edges = choose(cad.select.edges{ of = body(), parallel = "x" }), radius = "p2/30" } end,
  function() cad.solid.move{ target = body(), by = { "p3 / 5", 0, 0 }, copy = random(3) == 1 } end,
  function() kit.set("p" .. random(3), 6 + 14 * random()) end,
  function() kit.set("p" .. random(3), 6 + 14 * random()) end,
  function() cad.feature[choose{ "suppress", "resume", "resume", "remove" }]{ feature = feature() } end,
  function() cad.history.undo{} end,
  kit.reopen,
}

local function summary()
  local all = kit.shape()
  assert(all.valid)
  local words = { ("%.4f %d %d"):format(all.volume, all.faces, all.solids) }
  for _, row in ipairs(cad.feature.list{}) do table.insert(words, row.name .. " " .. row.status) end
  return table.concat(words, ", ")
end

for seed = 1, tonumber(arg[1]) or 8 do
  kit.case("seed " .. seed, function()
    math.randomseed(seed)
    for i = 1, 3 do kit.set("p" .. i, 10 + i) end
    moves[1]() moves[1]()
    local seen, taken = {}, 0
    for _ = 1, 36 do
      taken = taken + (pcall(choose(moves)) and 1 or 0)
      local state, partial = cad.history.state{}, summary()
      table.insert(seen, { state, partial })
      cad.feature.regenerate{}
      kit.same(summary(), partial)
      cad.history.go{ to = state }
    end
    assert(taken > 12, "too few moves were possible")
    kit.reopen()
    for _, pair in ipairs(seen) do
      cad.history.go{ to = pair[1] }
      kit.same(summary(), pair[2])
    end
  end)
end
