-- Partial regeneration, with its fused booleans, equals a full one, and a model that is built anew step by step.
local kit = require("kit")
local case, near, same, set, volume, shape, box = kit.case, kit.near, kit.same, kit.set, kit.volume, kit.shape, kit.box
local pi = math.pi

case("the paper's two cases: a rib moves over a hole, and a post into a part that a later one has hidden", function()
  set("x", 30)
  local block = cad.solid.unite{ target = box(60, 20, 10), tool = box(10, 20, 10, { "x", 0, 10 }) }
  cad.solid.hole{ target = block, at = { 15, 10, 30 }, diameter = 4 }
  set("x", 10)
  near(volume(), 14000 - 80 * pi)
  set("width", 4)
  local base = cad.solid.unite{ target = box(40, 20, 5), tool = box("width", 6, 20, { 5, 7, 5 }) }
  cad.solid.unite{ target = base, tool = box(8, 10, 12, { 20, 5, 5 }) }
  set("width", 19)
  near(volume(base), 4000 + 19 * 120 + 960 - 4 * 6 * 12)
end)

case("fused holes keep their names and their own moments, also after reopening", function()
  local plate, holes = box(100, 20, 5), {}
  for i = 1, 9 do
    holes[i] = cad.solid.hole{ name = "h" .. i, target = plate, at = { 10 * i, 10, 5 }, diameter = 2 }
  end
  cad.solid.chamfer{ edges = kit.edge(plate, 71, 10, 5), distance = 0.5 }
  same(#cad.feature.edit{ feature = holes[2], set = { diameter = 4 } }.failed, 0)
  local chamfer = 0.25 * pi * (1 + 0.5 / 3)
  near(volume(), 10000 - 60 * pi - chamfer)
  cad.history.prune{ before = cad.history.state{} }
  kit.reopen()
  near(volume(cad.feature.copy{ feature = "h5" }), 10000 - 40 * pi)
  cad.history.undo{}
  -- A later hole now lies within an earlier one.
  local failed = cad.feature.edit{ feature = "h3", set = { at = { 40, 10, 5 }, diameter = 6 } }.failed
  same(#failed .. failed[1].name, "1h4")
  near(volume(), 10000 - 95 * pi - chamfer)
end)

case("bodies that are worked on side by side each get their own result, or their own failure", function()
  set("r", 2)
  local blocks = {}
  for i = 1, 4 do
    blocks[i] = box(10 * i, 30, 10)
    local radius = i == 1 and "r * r" or "r"
    cad.solid.fillet{ name = "f" .. i, edges = cad.select.edges{ of = blocks[i], parallel = "z" }, radius = radius }
    cad.solid.shell{ open = kit.face(blocks[i], 5, 15, 10), thickness = 1 }
  end
  local report = set("r", 6)
  same(#report.rerun .. #report.failed .. report.failed[1].name, "81f1")
  kit.has(report.failed[1].reason, "would work")
  for i, block in ipairs(blocks) do
    near(volume(block), 3000 * i - 9 * 28 * (10 * i - 2) - (i > 1 and 4 * kit.CORNER * (360 - 225) or 0))
  end
end)

local function any(low, high)
  return math.random(low, high) + math.random(0, 96) / 97
end

local makers = {
  function() return "hole", { at = { any(2, 37), any(2, 27), 10 }, diameter = any(1, 6) } end,
  function() return "hole", { at = { any(2, 37), any(2, 27), "height" }, diameter = "size", depth = any(2, 6) } end,
  function() return "counterbore", { at = { any(6, 33), any(6, 23), 10 }, diameter = 2, head_diameter = 5,
    head_depth = 2 } end,
  function() return "boss", { at = { any(4, 35), any(4, 25), "height" }, diameter = any(2, 6), height = any(1, 5) } end,
  function() return "lump", { at = { any(-3, 37), any(-3, 27), any(-3, 8) }, adds = math.random(2) == 1 } end,
  function() return "lump", { at = { any(0, 35), any(0, 25), 7 }, adds = false } end,
  function() return "bevel", { corner = math.random(0, 3), radius = "size / 4" } end,
  function() return "bevel", { corner = math.random(0, 3), radius = any(1, 2) } end,
  function() return "move", { by = { any(-2, 1), 0, 0 } } end,
}

cad.command{
  id = "solid.lump", kind = "feature",
  params = { { name = "target", type = "body" }, { name = "at", type = "point" }, { name = "adds", type = "boolean" } },
  run = function(p)
    return cad.solid[p.adds and "unite" or "cut"]{ target = p.target,
      tool = cad.solid.box{ at = p.at, size = { 5, 4, 6 } } }
  end,
}

cad.command{
  id = "solid.bevel", kind = "feature",
  params = {
    { name = "target", type = "body" }, { name = "corner", type = "integer" }, { name = "radius", type = "length" },
  },
  run = function(p)
    local corner = { 40 * (p.corner % 2), 30 * (p.corner // 2), 1.3 }
    return cad.solid.fillet{ edges = cad.select.edges{ of = p.target, parallel = "z", near = corner },
      radius = p.radius }
  end,
}

local function summary()
  local found, words = {}, {}
  for i, body in ipairs(cad.body.list{}) do
    local own = shape(body)
    assert(own.valid)
    found[i] = { own.volume, own.area, own.centroid, own.faces, #cad.measure.holes{ of = body } }
  end
  for _, row in ipairs(cad.feature.list{}) do
    words[#words + 1] = row.status == "ok" and row.name or nil
  end
  return found, table.concat(words, " ")
end

local function built_anew(targets)
  local rows, values = cad.feature.list{},
    { size = cad.param.get{ name = "size" }, height = cad.param.get{ name = "height" } }
  cad.file.new{ beside = true }
  cad.param.assign{ values = values }
  for _, row in ipairs(rows) do
    row.args.target, row.args.name = targets[row.name], row.name
    if row.status ~= "suppressed" then
      pcall(cad.solid[row.command:sub(7)], row.args)
    end
  end
  local found, names = summary()
  cad.file.close{}
  return found, names
end

for seed = 1, tonumber(os.getenv("SEEDS")) or 8 do
  case("random history " .. seed, function()
    math.randomseed(seed)
    cad.param.assign{ values = { size = 3, height = 10 } }
    local targets, live = {}, {}
    cad.solid.box{ name = "a", size = { 40, 30, "height" } }
    cad.solid.box{ name = "b", size = { 40, 30, 10 } }
    local function add(name)
      local kind = math.random(#makers)
      local verb, args = makers[kind]()
      args.name, args.target = name, math.random(3) == 1 and "b" or "a"
      if pcall(cad.solid[verb], args) then
        targets[name] = args.target
        table.insert(live, { name = name, kind = kind })
      end
    end
    for i = 1, 14 do
      add("f" .. i)
    end
    for step = 1, 8 do
      local one, other = live[math.random(#live)], live[math.random(#live)]
      local edits = {
        function() cad.feature.edit{ feature = one.name, set = select(2, makers[one.kind]()) } end,
        function() set("size", any(1, 7)) end,
        function() set("height", any(8, 12)) end,
        function() cad.feature.suppress{ feature = one.name } end,
        function() cad.feature.resume{ feature = one.name } end,
        function() cad.feature.remove{ feature = one.name } end,
        function() cad.feature.move{ feature = one.name, before = other.name } end,
        function()
          cad.feature.roll_back{ before = one.name }
          add("g" .. step)
          cad.feature.roll_back{}
        end,
        function()
          cad.feature.defer{}
          set("size", any(1, 7))
          pcall(cad.feature.edit, { feature = one.name, set = select(2, makers[one.kind]()) })
          cad.feature.defer{ on = false }
        end,
      }
      pcall(edits[math.random(#edits)])
      local found, names = summary()
      local expected, expected_names = built_anew(targets)
      same(names, expected_names)
      near(found, expected, 1e-6)
    end
    local found, names = summary()
    cad.feature.regenerate{}
    same(select(2, summary()), names)
    near(summary(), found, 1e-6)
  end)
end
