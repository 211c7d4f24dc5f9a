// Keeps clients' subscriptions alive in the cases where Tango would lose them.
#pragma once

#include "base/text.hpp"
#include "tango/device_support.hpp"

namespace cesr::detail {

/// Replaces the administration device's two commands for subscribing. Call this once, before the
/// first request.
void replace_subscription_commands(Tango::DServer& administration);

/// Returns false until a client has asked for any event.
bool may_have_subscribers();

/// Returns the device's subscriptions to change, archive and configuration events, for
/// renew_subscriptions(). Tango forgets them when it destroys the device. The caller must have
/// locked the administration device.
Texts subscriptions_of(Tango::DeviceImpl& device);

/// Takes three texts for each subscription: a device, an attribute and a kind of event. One that
/// cannot be renewed is skipped. The caller must have locked the administration device.
void renew_subscriptions(const Texts& subscriptions);

} // namespace cesr::detail
