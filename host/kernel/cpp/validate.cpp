// The kernel sometimes reports success with a shape that is not one, so every result is examined.
#include <BOPAlgo_CheckerSI.hxx>
#include <BOPDS_DS.hxx>
#include <BRepBndLib.hxx>
#include <BRepCheck_Analyzer.hxx>
#include <Bnd_Box.hxx>
#include <TopTools_MapOfShape.hxx>

#include "support.h"

namespace keryx {

bool is_valid(const Shape &shape) { return BRepCheck_Analyzer(shape.whole, true, true).IsValid(); }

void check_solid(const Shape &result) {
  bool sound = counts(result).solids > 0 && is_valid(result) && result.rough_volume() > 0;
  require(sound, "the result would not be a valid solid");
}

static Bnd_Box box_of(const TopoDS_Shape &shape) {
  Bnd_Box box;
  BRepBndLib::Add(shape, box, false);
  return box;
}

void check_no_crossing(const Outcome &outcome) {
  const Shape &result = *outcome.shape;
  TopTools_MapOfShape made;
  std::vector<Bnd_Box> reaches;
  for (const Descent &descent : outcome.descents)
    if (descent.generated && descent.to.dimension == Dimension::Face && made.Add(result.at(descent.to)))
      reaches.push_back(box_of(result.at(descent.to)));
  TopTools_MapOfShape fresh;
  for (TopTools_MapOfShape::Iterator face(made); face.More(); face.Next()) TopExp::MapShapes(face.Value(), fresh);

  TopoDS_Compound nearby = empty_compound();
  for (int f = 1; f <= faces(result).Extent(); f++) {
    Bnd_Box box = box_of(faces(result)(f));
    if (std::any_of(reaches.begin(), reaches.end(), [&](const Bnd_Box &reach) { return !reach.IsOut(box); }))
      BRep_Builder().Add(nearby, faces(result)(f));
  }
  BOPAlgo_CheckerSI checker;
  checker.AddArgument(nearby);
  checker.SetNonDestructive(true);
  checker.SetRunParallel(true);
  // Up to edges against faces. Faces that cross do so at an edge of one, and tangent pairs are slow to intersect.
  checker.SetLevelOfCheck(4);
  checker.Perform();
  const BOPDS_DS &found = checker.DS();
  for (BOPDS_MapOfPair::Iterator pair(found.Interferences()); pair.More(); pair.Next()) {
    int first, second;
    pair.Value().Indices(first, second);
    if (found.IsNewShape(first) || found.IsNewShape(second)) continue;
    require(!fresh.Contains(found.Shape(first)) && !fresh.Contains(found.Shape(second)),
            "it would run through another face");
  }
}

}  // namespace keryx
