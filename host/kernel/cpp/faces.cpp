// Changing some faces of a body while their neighbors follow: drafts, offsets, shells, and taking features off.
#include <BRepAlgoAPI_Defeaturing.hxx>
#include <BRepClass3d_SolidClassifier.hxx>
#include <BRepOffsetAPI_DraftAngle.hxx>
#include <BRepOffset_MakeOffset.hxx>
#include <BRepPrimAPI_MakePrism.hxx>
#include <gp_Pln.hxx>

#include "support.h"

namespace keryx {

static const char *NO_FIT = "the faces beside it cannot follow";
static const char *WRONG_WALL = "the kernel's wall does not have this thickness everywhere";
static const double OFFSET_TOLERANCE = 1e-6;

// With the faces that have had to follow them.
static Faces with_neighbors(const Shape &shape, const Faces &chosen) {
  Shape own(compound_of(chosen));
  Faces all = all_of(shape.whole, TopAbs_FACE);
  keep_if(all, [&](const TopoDS_Shape &face) {
    Faces corners = all_of(face, TopAbs_VERTEX);
    return std::any_of(corners.begin(), corners.end(), [&](const TopoDS_Shape &corner) { return own.find(corner).has_value(); });
  });
  return all;
}

Outcome draft(const Shape &shape, rust::Slice<const uint32_t> chosen, const Triple &at, const Triple &normal, const Triple &direction,
              double radians) {
  Shape copy = shape.copy();
  BRepOffsetAPI_DraftAngle drafter(copy.whole);
  for (const TopoDS_Shape &face : faces_at(copy, chosen)) {
    drafter.Add(TopoDS::Face(face), xyz(direction), radians, gp_Pln(xyz(at), xyz(normal)));
    require(drafter.AddDone(), "only flat faces that cross the neutral plane, and round ones along the direction, can lean");
  }
  drafter.Build();
  require(drafter.IsDone(), NO_FIT);
  BRepTools_History history;
  for (int dimension : {1, 2})
    for (int n = 1; n <= copy.subs[dimension].Extent(); n++) history.AddModified(copy.subs[dimension](n), drafter.ModifiedShape(copy.subs[dimension](n)));
  Outcome outcome = outcome_of(drafter.Shape());
  counts(shape).solids > 0 ? check_changed_solid(*outcome.shape, copy) : check_sound(*outcome.shape);
  Faces leaning;
  for (const TopoDS_Shape &face : faces_at(copy, chosen)) {
    std::optional<Sub> now = outcome.shape->find(drafter.ModifiedShape(face));
    require(now.has_value(), NO_FIT);
    leaning.push_back(outcome.shape->at(*now));
    require(std::abs(spot_of(leaning.back()).normal.Dot(xyz(direction)) - std::sin(radians)) < 1e-6, NO_FIT);
  }
  check_no_crossing(*outcome.shape, with_neighbors(*outcome.shape, leaning));
  add_descents(outcome, {&copy}, history);
  return outcome;
}

// Each face's offset, as a change of it or as something new. Throws unless they are at their distances.
static BRepTools_History offsets(BRepOffset_MakeOffset &offset, const Shape &input, const Shape &result,
                                 const std::function<double(int)> &distance, bool generated) {
  BRepTools_History history;
  for (int f = 1; f <= faces(input).Extent(); f++) {
    const TopoDS_Shape &face = faces(input)(f);
    if (offset.ClosingFaces().Contains(face)) {
      for (const TopoDS_Shape &rim : offset.Modified(face)) history.AddModified(face, rim);
      continue;
    }
    for (const TopoDS_Shape &made : offset.Generated(face)) {
      if (!result.find(made) || made.IsSame(face)) continue;
      gp_Pnt point = spot_of(made).point;
      Spot foot = foot_of(face, point);
      require(std::abs(gp_Vec(foot.point, point).Dot(foot.normal) - distance(f)) < APPROXIMATION, "it would fold over itself");
      generated ? history.AddGenerated(face, made) : history.AddModified(face, made);
    }
  }
  return history;
}

Outcome push_faces(const Shape &shape, rust::Slice<const double> distances) {
  Shape copy = shape.copy();
  BRepOffset_MakeOffset offset;
  bool is_even = std::equal(distances.begin() + 1, distances.end(), distances.begin());
  offset.Initialize(copy.whole, is_even ? distances[0] : 0, OFFSET_TOLERANCE, BRepOffset_Skin, false, false, GeomAbs_Intersection);
  for (int f = 1; f <= faces(copy).Extent() && !is_even; f++)
    if (distances.at(f - 1) != 0) offset.SetOffsetOnFace(TopoDS::Face(faces(copy)(f)), distances[f - 1]);
  offset.MakeOffsetShape();
  require(offset.IsDone() && !offset.Shape().IsNull(), NO_FIT);
  Outcome outcome = outcome_of(assembled(all_of(offset.Shape(), TopAbs_FACE)));
  const Shape &result = *outcome.shape;
  require(counts(result).solids == counts(shape).solids && counts(result).faces == counts(shape).faces, NO_FIT);
  check_sound(result);
  BRepTools_History history = offsets(offset, copy, result, [&](int f) { return distances[f - 1]; }, false);
  Faces moved;
  for (int f = 1; f <= faces(copy).Extent(); f++) {
    const TopTools_ListOfShape &heirs = history.Modified(faces(copy)(f));
    require(!heirs.IsEmpty() || (distances[f - 1] == 0 && result.find(faces(copy)(f))), "it would run over another face");
    for (const TopoDS_Shape &heir : heirs) {
      Spot spot = spot_of(result.at(*result.find(heir)));
      require(spot.normal.Dot(foot_of(faces(copy)(f), spot.point).normal) > 0, "it would fold over itself");
      if (distances[f - 1] != 0) moved.push_back(heir);
    }
  }
  check_no_crossing(result, with_neighbors(result, moved));
  add_descents(outcome, {&copy}, history);
  return outcome;
}

// Just under each face that stays there must be material, and a little deeper none, unless another wall is near.
void check_wall(const Shape &solid, rust::Slice<const uint32_t> open, double thickness, const Shape &result) {
  Faces staying;
  for (int f = 0; f < faces(solid).Extent(); f++)
    if (std::find(open.begin(), open.end(), uint32_t(f)) == open.end()) staying.push_back(faces(solid)(f + 1));
  require(counts(result).solids > 0 && result.rough_volume() < solid.rough_volume() * (1 - 1e-6), "there is no room inside for a wall this thick");
  std::vector<std::unique_ptr<BRepClass3d_SolidClassifier>> walls;
  for (const TopoDS_Shape &wall : all_of(result.whole, TopAbs_SOLID)) walls.push_back(std::make_unique<BRepClass3d_SolidClassifier>(wall));
  auto in_wall = [&](const gp_Pnt &point) {
    return std::any_of(walls.begin(), walls.end(), [&](auto &wall) { return wall->Perform(point, 1e-7), wall->State() != TopAbs_OUT; });
  };
  // Walls meet in sharp corners, which are thicker than the walls themselves.
  auto is_by_wall = [&](const gp_Pnt &point, const TopoDS_Shape &besides) {
    Faces others = staying;
    keep_if(others, [&](const TopoDS_Shape &other) { return !other.IsSame(besides); });
    return !others.empty() && distance_to(compound_of(others), point) < 1.5 * thickness;
  };
  for (const TopoDS_Shape &face : staying) {
    Spot spot = spot_of(face);
    gp_Pnt shallow = spot.point.Translated(-0.98 * thickness * spot.normal), deep = spot.point.Translated(-1.02 * thickness * spot.normal);
    require(in_wall(shallow) || BRepClass3d_SolidClassifier(solid.whole, shallow, 1e-7).State() != TopAbs_IN, WRONG_WALL);
    require(!in_wall(deep) || is_by_wall(deep, face) || distance_to(face, deep) < 1.01 * thickness, WRONG_WALL);
  }
  for (const TopoDS_Shape &face : faces_at(solid, open)) {
    Spot spot = spot_of(face);
    gp_Pnt mouth = spot.point.Translated(-0.1 * thickness * spot.normal);
    require(!in_wall(mouth) || is_by_wall(mouth, face), WRONG_WALL);
  }
}

Outcome shell(const Shape &shape, rust::Slice<const uint32_t> open, double thickness, bool sharp) {
  Shape copy = shape.copy();
  BRepOffset_MakeOffset offset;
  offset.Initialize(copy.whole, -thickness, OFFSET_TOLERANCE, BRepOffset_Skin, false, false, sharp ? GeomAbs_Intersection : GeomAbs_Arc);
  for (const TopoDS_Shape &face : faces_at(copy, open)) offset.AddFace(TopoDS::Face(face));
  offset.MakeThickSolid();
  require(offset.IsDone() && !offset.Shape().IsNull(), "the offset faces do not meet each other");
  Outcome outcome = outcome_of(offset.Shape());
  check_solid(*outcome.shape);
  BRepTools_History history = offsets(offset, copy, *outcome.shape, [&](int) { return -thickness; }, true);
  for (int e = 1; e <= edges(copy).Extent(); e++)
    for (const TopoDS_Shape &made : offset.Generated(edges(copy)(e)))
      if (made.ShapeType() == TopAbs_FACE) history.AddGenerated(edges(copy)(e), made);
  add_descents(outcome, {&copy}, history);
  check_wall(shape, open, thickness, *outcome.shape);
  check_no_crossing(*outcome.shape, generated_faces(outcome));
  return outcome;
}

Outcome thicken(const Shape &sheet, double thickness) {
  Shape copy = sheet.copy();
  Faces given = all_of(copy.whole, TopAbs_FACE), all;
  BRepTools_History history;
  if (std::optional<gp_Vec> normal = common_normal(given)) {
    BRepPrimAPI_MakePrism prism(copy.whole, *normal * thickness);
    for (const TopoDS_Shape &face : given) history.AddGenerated(face, prism.LastShape(face));
    for (int e = 1; e <= edges(copy).Extent(); e++)
      for (const TopoDS_Shape &side : prism.Generated(edges(copy)(e))) history.AddGenerated(edges(copy)(e), side);
    all = skin(all_of(prism.Shape(), TopAbs_SOLID));
  } else {
    BRepOffset_MakeOffset offset;
    offset.Initialize(copy.whole, thickness, OFFSET_TOLERANCE, BRepOffset_Skin, false, false, GeomAbs_Intersection, true);
    offset.MakeOffsetShape();
    require(offset.IsDone() && !offset.Shape().IsNull(), "the offset faces do not meet each other");
    history = offsets(offset, copy, Shape(offset.Shape()), [&](int) { return thickness; }, true);
    for (const TopoDS_Shape &face : given) require(!history.Generated(face).IsEmpty(), "it would fold over itself");
    all = all_of(offset.Shape(), TopAbs_FACE);
  }
  Outcome outcome = outcome_of(assembled(all));
  check_solid(*outcome.shape);
  require(all_of(outcome.shape->whole, TopAbs_FACE, TopAbs_SOLID).empty(), "the result would not be a valid solid");
  add_descents(outcome, {&copy}, history);
  if (!common_normal(given)) check_no_crossing(*outcome.shape, generated_faces(outcome));
  return outcome;
}

Outcome restore(const Shape &shape, rust::Slice<const uint32_t> chosen) {
  Shape copy = shape.copy();
  BRepAlgoAPI_Defeaturing remover;
  remover.SetShape(copy.whole);
  for (const TopoDS_Shape &face : faces_at(copy, chosen)) remover.AddFaceToRemove(face);
  remover.SetRunParallel(true);
  remover.Build();
  const char *no_way = "the faces around do not close the gap; pick all the faces of the hole, boss or fillet";
  require(remover.IsDone() && !remover.HasWarnings(), no_way);
  Outcome outcome = outcome_of(remover.Shape());
  check_solid(*outcome.shape);
  add_descents(outcome, {&copy}, *remover.History());
  for (const Descent &descent : outcome.descents)
    require(descent.from.dimension != Dimension::Face || descent.to.dimension != Dimension::Face ||
                std::find(chosen.begin(), chosen.end(), descent.from.index) == chosen.end(), no_way);
  return outcome;
}

}  // namespace keryx
