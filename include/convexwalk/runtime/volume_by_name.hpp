// A volume by a walk that is chosen at run time.
#pragma once

#include <convexwalk/runtime/volume.hpp>
#include <convexwalk/runtime/walks.hpp>

#include <string_view>

namespace convexwalk {

/// As `volume`, with one of `walk_names`. Throws InvalidArgument also if that walk does not suit, and lists those that
/// do. convexwalk::compiled holds only the automatic walk.
template <class B>
Volume volume_by_name(const B& body, std::string_view walk, const VolumeOptions& options = {}) {
  return with_walk<Volume>(walk, Program<B> ? "a volume" : "the volume of this body",
                           [&]<class Walk>(const Walk&)
                             requires Integrable<Walk, B>
                           { return volume<Walk>(body, options); });
}

}  // namespace convexwalk
