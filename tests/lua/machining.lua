-- Jobs and their operations: staleness, set-ups, verification, maps and refusals. The paths are cut in tests/cam.
local kit = require("kit")
local cam = cad.cam

local FLAT, BALL = { diameter = 6 }, { shape = "ball", diameter = 6 }

-- A block of 40 by 30 by 20, whose top is at 0, with a pocket of 20 by 14.
local function tray(options)
  kit.set("depth", 5)
  local part = kit.box(40, 30, 20, { 0, 0, -20 })
  cad.solid.cut{ target = part, tool = cad.solid.box{ size = { 20, 14, "depth" }, at = { 10, 8, "-depth" } } }
  options = options or {}
  options.of, options.stock = part, options.stock or 0
  return part, cam.job(options)
end

local function pocket(part, job, tool)
  return cam.pocket{ job = job, floor = kit.face(part, 20, 15, -cad.param.get{ name = "depth" }), tool = tool or FLAT }
end

local function reach(operation)
  local points = assert(cam.moves{ of = operation }[1]).points
  local low, high = { 1e9, 1e9, 1e9 }, { -1e9, -1e9, -1e9 }
  for i, value in ipairs(points) do
    local axis = (i - 1) % 3 + 1
    low[axis], high[axis] = math.min(low[axis], value), math.max(high[axis], value)
  end
  return low, high
end

local function kinds(job)
  local all = {}
  for i, fault in ipairs(cam.verify{ job = job }.faults) do
    all[i] = fault.kind
  end
  table.sort(all)
  return table.concat(all, " ")
end

kit.case("a path goes stale with the model, and is fresh again after an undo or reopening", function()
  local part, job = tray()
  local first = pocket(part, job)
  cam.contour{ job = job, tool = FLAT }
  kit.same(kit.status("Pocketing 1"), "stale")
  cam.compute{ of = first }
  kit.same(kit.status("Pocketing 1") .. kit.status("Contour 1"), "okstale")
  kit.near(reach(first), { 13, 11, -5 }, 1e-4)
  kit.set("depth", 7)
  kit.same(kit.status("Pocketing 1"), "stale")
  kit.refused(cam.moves, { of = first }, "Pocketing 1: the model or the settings have changed")
  cad.history.undo{}
  kit.same(kit.status("Pocketing 1"), "ok")
  kit.reopen()
  cad.feature.regenerate{}
  kit.same(kit.status("Pocketing 1"), "ok")
  kit.near(reach("Pocketing 1"), { 13, 11, -5 }, 1e-4)
  cad.history.undo{}
  cam.compute{ of = "Job 1" }
  kit.same(kit.status("Contour 1"), "ok")
  cad.history.undo{}
  kit.same(kit.status("Contour 1"), "stale")
end)

kit.case("a stale path is never posted, whatever has changed", function()
  local part, job = tray()
  local operation = pocket(part, job)
  local function posted()
    cam.post{ job = job, path = "tray.nc" }
    return assert(io.open("tray.nc")):read("a")
  end
  local last = posted()
  for _, change in ipairs{
    function() kit.set("depth", 6) end,
    function() cad.solid.boss{ target = part, at = { 20, 15, -6 }, diameter = 1, height = 3 } end,
    function() cam.set_option{ of = operation, option = "stepdown", value = "depth / 4" } end,
    function() cad.attribute.set{ name = "material", value = "Aluminium 6061-T6" } end,
    function() cad.feature.edit{ feature = job, set = { zero = "top_center" } } end,
    function() cam.reverse{ of = operation } end,
    function() cad.feature.suppress{ feature = "Reverse path 1" } end,
  } do
    change()
    kit.same(kit.status("Pocketing 1"), "stale")
    local now = posted()
    assert(now ~= last)
    kit.same(kit.status("Pocketing 1"), "ok")
    last = now
  end
  cad.feature.roll_back{ before = "Boss 1" }
  kit.refused(cam.post, { job = job, path = "tray.nc" }, "Boss 1 is beyond the rollback point")
  cad.feature.roll_back{}
  cad.feature.suppress{ feature = "Boss 1" }
  cad.feature.suppress{ feature = "Cut 1" }
  kit.refused(cam.post, { job = job, path = "tray.nc" }, "Pocketing 1")
  kit.same(assert(io.open("tray.nc")):read("a"), last)
end)

kit.case("a set-up has its own origin and tool axis", function()
  local part, job = tray{ zero = "top_corner", stock = 2, origin = { 1, 0, 0 } }
  local operation = pocket(part, job)
  cam.compute{ of = job }
  local low, high = reach(operation)
  -- In the stock over the part, the tool goes nine tenths of its radius beyond the floor.
  kit.near({ low, high }, { { 8.3, 7.3, -7 }, { 33.7, 26.7, 5 } }, 1e-4)
  cad.solid.hole{ target = part, at = { 40, 5, -15 }, axis = "-x", diameter = 4, depth = 8, tip = 118 }
  kit.same(#cam.holes{ job = job }, 0)
  local side = cam.job{ axis = "x", x_axis = "y", stock = 0 }
  local bore = assert(assert(cam.holes{ job = side }[1])[1])
  kit.near({ bore.center, bore.radius, bore.top, bore.bottom }, { { 5, -15 }, 2, 40, 32 }, 1e-4)
  local under = cam.job{ axis = "-z", stock = 0 }
  kit.refused(cam.compute, { of = pocket(part, under) }, "floor: it must be flat, and face the tool")
end)

kit.case("a body can be the stock, and sheets and meshes are machined", function()
  local sheet = cad.surface.fill{ boundary = kit.polygon({ 0, 0, 0 }, { 20, 0, -10 }, { 20, 10, -10 }, { 0, 10, 0 }) }
  local blank = cad.solid.cylinder{ radius = 4, height = 12, at = { 10, 5, -10 } }
  local job = cam.job{ blank = blank }
  cam.rough{ job = job, tool = FLAT, allowance = 0.1, stepdown = 2 }
  cam.raster{ job = job, tool = BALL, stepover = 0.2 }
  cam.flow{ job = job, tool = BALL, faces = cad.select.faces{ of = sheet }, stepover = 1 }
  local report = cam.verify{ job = job }
  kit.near(report.removed, math.pi * 16 * 7, 0.01)
  assert(#report.faults == 0 and report.left < 0.01)
  cad.file.new{}
  cad.solid.sphere{ radius = 10 }
  cad.file.export{ path = "ball.stl" }
  cad.file.new{}
  cad.file.import{ path = "ball.stl" }
  job = cam.job{}
  cam.rough{ job = job, tool = FLAT, bottom = 0 }
  local level = cam.waterline{ job = job, tool = BALL, levels = { 2 } }
  kit.same(kinds(job), "")
  kit.near(select(2, reach(level))[1], 12, 0.01)
end)

kit.case("verification measures time, volume and what is left", function()
  local part, job = tray()
  local operation = pocket(part, job)
  local report = cam.verify{ job = job }
  kit.near(report.removed, 5 * (20 * 14 - 4 * 9 * kit.CORNER), 0.01)
  kit.same(report.gouge, 0)
  kit.near(report.left, 3 * (1 - math.sqrt(0.5)), 0.1)
  cad.feature.remove{ feature = operation }
  cam.plunge{ job = job, tool = FLAT, points = { { 20, 15, 0 } }, allowance = 0, plunge = 60 }
  -- 6 mm at 1 mm/s, 14 mm at 10 m/min, and one tool change.
  kit.near(cam.verify{ job = job }.seconds, 6 + 14 * 0.006 + 10, 1e-4)
end)

kit.case("verification finds gouges and collisions, and posting then refuses", function()
  local part, job = tray()
  local operation = pocket(part, job)
  local shift = cam.transform{ of = operation, by = { 0.25, 0, 0 } }
  local fault = assert(cam.verify{ job = job }.faults[1])
  kit.same(fault.kind .. fault.operation, "gougePocketing 1")
  kit.near({ fault.depth, fault.at[1] }, { 0.25, 27.25 }, 0.01)
  kit.near(cam.verify{ job = job }.gouge, 0.25, 0.15)
  kit.refused(cam.post, { job = job, path = "bad.nc" }, "nothing was written: Pocketing 1: the tool cuts 0.25")
  assert(not io.open("bad.nc"))
  cam.post{ job = job, path = "bad.nc", despite_faults = true }
  assert(io.open("bad.nc"))
  cad.feature.remove{ feature = shift }
  local function with(tool)
    cad.feature.edit{ feature = operation, set = { tool = tool, stepdown = 5 } }
    return kinds(job)
  end
  kit.same(with{ diameter = 6, length = 5.1, holder = "ER16" }, "")
  kit.same(with{ diameter = 6, length = 4, holder = "ER16" }, "holder")
  kit.near(assert(cam.verify{ job = job }.faults[1]).depth, 1, 0.01)
  kit.same(with{ diameter = 6, flute_length = 4 }, "flutes")
  cad.feature.remove{ feature = operation }
  job = cam.job{ of = part, stock = 0, fixtures = kit.box(5, 30, 8, { 0, 0, 0 }) }
  operation = pocket(part, job)
  kit.same(with{ diameter = 6, length = 14, holder = "ER16" }, "")
  kit.same(with{ diameter = 6, length = 10, holder = "ER16" }, "fixture")
  job = cam.job{ of = part, stock = { min = { 0, 0, -20 }, max = { 900, 30, 1 } }, machine = "Router" }
  cam.face{ job = job, tool = "Flat 16" }
  kit.same(kinds(job), "travel")
end)

kit.case("maps measure what a tool cannot reach, the length that it needs, and slopes", function()
  local _, job = tray()
  local function read(options)
    options.job = job
    return cam.read_map{ of = cam.map(options) }
  end
  kit.near(read{ kind = "steep" }.marked, 140 * 20 + 68 * 5)
  kit.near(read{ kind = "shallow" }.marked, 40 * 30)
  -- A ball misses its radius on each side of every inner edge.
  kit.near(read{ kind = "unreachable", tool = BALL }.marked, 280 - 14 * 8 + 68 * 5 - 44 * 2, 0.2)
  kit.near(read{ kind = "length", tool = { name = "Flat 6", length = 25 } }.longest, 20, 0.02)
  cad.file.new{}
  cad.solid.sphere{ radius = 10 }
  job = cam.job{}
  kit.near(read{ kind = "shallow", angle = 60 }.marked, math.pi * 100, 0.03)
end)

kit.case("an empty path says why, and the table's rows are copied, moved and left out", function()
  local part, job = tray()
  local wide = pocket(part, job, { diameter = 15 })
  cam.drill{ job = job }
  local rows = cam.compute{ of = job }
  kit.has(assert(rows[1]).notes[1], "the path is empty: the tool fits nowhere")
  kit.has(assert(rows[2]).notes[1], "the path is empty: the part has no round hole")
  kit.refused(cam.post, { job = job, path = "empty.nc" }, "every path is empty")
  local copy = cam.copy{ of = wide }
  cam.set_option{ of = copy, option = "tool", value = "flat 4" }
  cad.feature.move{ feature = copy, before = wide }
  cad.feature.suppress{ feature = wide }
  rows = cam.compute{ of = job }
  kit.same(assert(rows[1]).tools[1] .. assert(rows[2]).state, "Flat 4suppressed")
end)

kit.case("bad input is refused by name", function()
  local part, job = tray()
  kit.refused(cam.rough, { job = part, tool = FLAT }, "job: expected a job")
  kit.refused(cam.rough, { job = job, tool = "Flat 7" }, "tool: expected one of", "Flat 6")
  kit.refused(cam.rough, { job = job, tool = "Drill 5" }, "tool: expected an end mill")
  kit.refused(cam.rough, { job = job, tool = { diameter = 0 } }, "tool: diameter: must be from")
  kit.refused(cam.rough, { job = job, tool = { shape = "bull", diameter = 6 } }, "tool: corner must be given")
  kit.refused(cam.rough, { job = job, tool = { diameter = 6, radius = 1 } }, "radius")
  kit.refused(cam.job, { stock = { min = { 0, 0, 0 }, max = { 1, 1, 0 } } }, "stock: it has no thickness")
  kit.refused(cam.job, { material = "Cheese" }, "material: expected one of")
  kit.refused(cam.job, { x_axis = "z" }, "x_axis")
  kit.refused(cam.post, { job = job, path = "a.nc", post = "haas" }, "post: expected one of apt, fanuc, grbl")
  for _, case in ipairs{
    { cam.rough, { tool = FLAT, stepover = 6.5 }, "stepover: must be from" },
    { cam.rough, { tool = FLAT, stepdown = 0.001 }, "stepdown: it would make more than" },
    { cam.rough, { tool = FLAT, rpm = 50000 }, "rpm: must be from 1 to 10000" },
    { cam.raster, { tool = { shape = "ball", diameter = 0.1 }, stepover = 0.001 }, "the path would be too long" },
    { cam.pencil, { tool = FLAT }, "tool: expected a ball end mill" },
    { cam.pocket, { tool = FLAT }, "either floor or curves must be given" },
  } do
    case[2].job = job
    local operation = case[1](case[2])
    kit.refused(cam.compute, { of = operation }, case[3])
    cad.feature.remove{ feature = operation }
  end
  cam.rough{ job = job, tool = { number = 1, diameter = 6 } }
  cam.contour{ job = job, tool = { number = 1, diameter = 4 } }
  kit.refused(cam.post, { job = job, path = "a.nc" }, "Flat 6 and Flat 4 differ, but have the same number")
end)

kit.case("a contour says how much of the wall a fixture keeps it from", function()
  local part = kit.box(40, 30, 10)
  local job = cam.job{ of = part, stock = 0, fixtures = kit.box(10, 10, 10, { 15, -10, 0 }) }
  cam.contour{ job = job, tool = "Flat 6" }
  kit.has(table.concat(cam.compute{ of = job }[1].notes, " "), "of the wall is left uncut")
end)

kit.case("a feed is kept though the plunge is faster, and a path below the stock has a note", function()
  local job = cam.job{ of = kit.box(40, 30, 10), stock = 0 }
  cam.contour{ job = job, tool = FLAT, feed = 100, plunge = 300, bottom = -2 }
  kit.has(table.concat(cam.compute{ of = job }[1].notes, " "), "2 mm below the stock")
  cam.post{ job = job, path = "slow.ngc" }
  kit.has(io.open("slow.ngc"):read("a"), "F100")
end)

kit.case("a taper is no excuse for a wire through the part", function()
  local job = cam.job{ of = kit.box(60, 40, 15), machine = "wire edm" }
  cam.wire{ job = job, curves = cad.curve.circle{ radius = 5, at = { 30, 20, 15 } }, taper = 1 }
  kit.refused(cam.post, { job = job, path = "wire.nc" }, "into the part")
end)

kit.case("a clamp is no part of the part that it stands in", function()
  kit.box(60, 40, 15)
  local clamp = kit.box(10, 10, 30, { -30, 0, 0 })
  local job = cam.job{ of = cad.object.active{}, zero = "top_corner", stock = 0, fixtures = clamp }
  local operation = cam.contour{ job = job, tool = FLAT }
  cam.compute{ of = job }
  kit.near(reach(operation)[3], -15)
end)

kit.case("a job that is too large for its machine stays so under another name", function()
  local job = cam.job{ of = kit.box(900, 20, 2), machine = "Router" }
  cam.contour{ job = job, tool = FLAT }
  kit.refused(cam.post, { job = job, path = "long.nc" }, "travel")
  cad.object.rename{ element = job, name = "Other" }
  kit.refused(cam.post, { job = job, path = "long.nc" }, "travel")
end)

kit.case("the blank and the clamp of another set-up are no part of the product", function()
  kit.box(60, 40, 15)
  local first = cam.job{ stock = 0, zero = "bottom_corner" }
  local outline = cam.contour{ job = first, tool = FLAT }
  local function is_around(operation, length, width)
    cam.compute{ of = operation }
    local low, high = reach(operation)
    -- The tool's radius on each side, and its lead.
    local beyond = { high[1] - low[1] - length, high[2] - low[2] - width }
    assert(math.min(table.unpack(beyond)) > 5.99 and math.max(table.unpack(beyond)) < 13, table.concat(beyond, " "))
  end
  is_around(outline, 60, 40)
  local blank, clamp = kit.box(80, 60, 19, { -10, -10, -4 }), kit.box(20, 10, 10, { 100, 0, 0 })
  is_around(outline, 130, 60)
  local second = cam.job{ blank = blank, fixtures = clamp, axis = "-z" }
  kit.same(cam.list{ job = first }[1].state, "stale")
  is_around(outline, 60, 40)
  cad.feature.suppress{ feature = second }
  kit.same(cam.list{ job = first }[1].state, "ok")
  is_around(cam.contour{ job = cam.job{ of = clamp, stock = 0 }, tool = FLAT }, 20, 10)

  local part = cad.object.active{}
  cad.object.assembly{}
  cad.object.place{ object = part, at = { 5, 5, 5 } }
  is_around(cam.contour{ job = cam.job{ stock = 0 }, tool = FLAT }, 60, 40)
end)

local function tool_numbers(job)
  cam.post{ job = job, post = "fanuc", path = "tools.nc" }
  local changes = {}
  for number, name in io.open("tools.nc"):read("a"):gmatch("(T%d+) M6 %(TOOL (.-)%)") do
    changes[#changes + 1] = number .. " " .. name
  end
  return table.concat(changes, ", ")
end

kit.case("a tool has one number in all the set-ups of a part on one machine", function()
  cad.solid.hole{ target = kit.box(60, 40, 15), at = { 10, 10, 15 }, diameter = 5 }
  local first, second = cam.job{ name = "first" }, cam.job{ axis = "-z" }
  cam.face{ job = first, tool = "Flat 16" }
  cam.drill{ job = first }
  cam.contour{ job = second, tool = "Flat 10" }
  cam.drill{ job = second }
  -- The first has not been computed yet.
  kit.same(tool_numbers(second), "T3 FLAT 10, T2 DRILL 5")
  kit.same(tool_numbers(first), "T1 FLAT 16, T2 DRILL 5")
  cam.sheet{ job = second, path = "second.html" }
  local sheet = io.open("second.html"):read("a")
  kit.has(sheet, "<td>T3</td><td>Flat 10</td>")
  assert(not sheet:find("Flat 16"))

  local router = cam.job{ machine = "Router" }
  cam.contour{ job = router, tool = "Flat 8" }
  kit.same(tool_numbers(router), "T1 FLAT 8")

  cad.file.save{ path = "tools.krx" }
  cam.post{ job = first, post = "fanuc", path = "first.nc", keep = true }
  cam.contour{ job = second, tool = { name = "Flat 6", number = 1 } }
  cad.feature.update{}
  kit.has(io.open("first.nc"):read("a"), "T2 M6 (TOOL FLAT 16)")
  kit.same(tool_numbers(second), "T4 FLAT 10, T3 DRILL 5, T1 FLAT 6")
end)

kit.case("a mill rises for a tool change, and traverses before it comes down", function()
  kit.box(60, 40, 15)
  local job = cam.job{ zero = "top_corner" }
  cam.face{ job = job, tool = "Flat 16" }
  cam.contour{ job = job, tool = "Flat 10" }
  for post, park in pairs{ linuxcnc = "G53 G0 Z0%.", fanuc = "G91 G28 Z0%.\nG90" } do
    cam.post{ job = job, post = post, path = "part.nc" }
    local changes = 0
    for following in io.open("part.nc"):read("a"):gsub("%b()", ""):gmatch(park .. "\nT%d M6([^Z]*)Z") do
      assert(following:find("G0 X%S+ Y%S+\n"), following)
      changes = changes + 1
    end
    kit.same(changes, 2)
  end
end)
