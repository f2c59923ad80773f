// The bridge's declarations; src/step/bridge.rs describes them.
#pragma once

#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <Standard_Failure.hxx>
#include <string>

#include "rust/cxx.h"

// Standard_Failure is no std::exception, and would otherwise abort the process.
namespace rust::behavior {
template <typename Try, typename Fail>
static void trycatch(Try &&work, Fail &&fail) noexcept try {
  // The translator prints its progress to stdout, which is for results.
  Message::DefaultMessenger()->ChangePrinters().Clear();
  work();
} catch (const std::exception &failure) {
  fail(failure.what());
} catch (const Standard_Failure &failure) {
  fail((std::string("the STEP translator gave up: ") + failure.GetMessageString()).c_str());
}
}  // namespace rust::behavior

namespace keryx::step {

struct Document;
struct Node;

Document read(rust::Str text);
rust::String write(rust::Slice<const Node> nodes, rust::Str file_name, rust::Str unit);

}  // namespace keryx::step
