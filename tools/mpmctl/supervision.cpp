// Stores the controller's verdict on a processor in one word, and puts it into words.
#include "mpmctl/supervision.hpp"

namespace cesr::tools {

using namespace detail;

namespace {

/// This plus a cause is larger than any process id, so the first release reads it as "no".
constexpr Word unsupervised_mark = 0x4E4F5400; // "NOT"

} // namespace

Word supervised_word(Supervision supervision, Word process) {
    if (supervision == Supervision::unseen) {
        return 0;
    }
    return supervision == Supervision::full && process != 0
               ? process
               : unsupervised_mark + static_cast<Word>(supervision);
}

Supervision supervision_of(Word supervised, Word process) {
    if (const Word cause = supervised - unsupervised_mark;
        cause <= static_cast<Word>(Supervision::low_limits)) {
        return static_cast<Supervision>(cause);
    }
    return supervised != 0 && supervised == process ? Supervision::full : Supervision::unseen;
}

std::string_view explanation(Supervision supervision) {
    switch (supervision) {
    case Supervision::unknown_command:
        return "the controller does not know how to start it; name it in a configuration";
    case Supervision::unproved:
        return "the controller cannot prove which process it is, as with an older program that has "
               "file capabilities or another user; end it, and start it again";
    case Supervision::other_namespace:
        return "it is in a PID namespace that the controller cannot reach; run the controller "
               "there";
    case Supervision::other_user:
        return "it is another user's process; run the controller as that user, or have them end "
               "it and then run 'mpmctl up'";
    case Supervision::hidden_program:
        return "the kernel hides which program it is, as it does for one with file capabilities; "
               "name it in a configuration";
    case Supervision::cannot_run:
        return "its program is missing, or the controller's user may not run it";
    case Supervision::low_limits:
        return "the controller lacks the rights for its --priority or --lock-memory; start the "
               "controller with a higher 'ulimit -r' and 'ulimit -l'";
    default:
        return "the controller has not seen it yet";
    }
}

} // namespace cesr::tools
