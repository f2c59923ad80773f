-- Run by `keryx plugin test`. The expected values are the closed forms of an involute gear.
local pi, pressure = math.pi, math.rad(20)

---@param module number
---@param teeth integer
local function check(module, teeth)
  local gear = cad.gear.spur{ module = module, teeth = teeth, width = 4, bore = 0 }
  local pitch = module * teeth / 2
  local base, root, tip = pitch * math.cos(pressure), pitch - 1.25 * module, pitch + module
  local low, high = math.sqrt(math.max(0, (root / base) ^ 2 - 1)), math.sqrt((tip / base) ^ 2 - 1)
  local half_at_base = pi / (2 * teeth) + math.tan(pressure) - pressure
  local foot, top = half_at_base - low + math.atan(low), half_at_base - high + math.atan(high)
  local tooth = tip ^ 2 * top + base ^ 2 * (high ^ 3 - low ^ 3) / 3 + root ^ 2 * (pi / teeth - foot)
  local volume = cad.measure.shape{ of = gear }.volume
  assert(math.abs(volume / (4 * teeth * tooth) - 1) < 1e-6, volume)
  for step = 1, 19 do
    local roll = low + (high - low) * step / 20
    local on_flank = cad.transform.rotate("z", math.deg(half_at_base - roll + math.atan(roll)))
      :point{ base * math.sqrt(1 + roll ^ 2), 0, 2 }
    assert(cad.geometry.closest{ of = gear, to = on_flank }.distance < 1e-4 * module)
  end
  cad.feature.remove{ feature = gear }
end

check(2, 20)
check(0.5, 53)

-- A gear that the tool places touches its partner, and does not cut into it.
local driver = cad.gear.spur{ teeth = 19, turn = 7 }
local event = { type = "release", origin = { 30, 40, 100 }, direction = { 0, 0, -1 } }
local driven = cad.gear.spur(cad.gear.place{ teeth = 26, event = event }.call.args)
assert(cad.vector(cad.measure.shape{ of = driven }.centroid):distance{ 27, 36, 5 } < 1e-6)
local touching = false
for _, vertex in ipairs(cad.select.vertices{ of = driven }) do
  local place = cad.geometry.closest{ of = vertex, to = { 0, 0, 0 } }
  if place.distance < 22 and place.point[3] == 0 then
    local gap = cad.geometry.distance{ from = cad.vector(place.point) + { 0, 0, 5 }, to = driver }.distance
    assert(gap > 0, "a tooth runs into the other gear")
    touching = touching or gap < 0.2
  end
end
assert(touching)
cad.gear.pair{ driver = driver, driven = driven }
assert(cad.gear.panel{}[2].text:find("ratio 1.368421"))
