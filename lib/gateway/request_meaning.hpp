// Works out what an RpcRequest asks for.
#pragma once

#include "gateway/grants.hpp"
#include "gateway/write_authorizer.hpp"
#include "remote/messages.hpp"

namespace cesr::detail {

/// Returns the property that the request's argument names. Throws if there is no such property.
Property property_of(const RpcRequest& request);
bool is_lock_or_reservation(RpcCall call);
/// Returns the operation of a `put`, `increment` or `start`. Throws if the argument of a `start` is
/// no operation.
Operation operation_of(const RpcRequest& request);
bool starts_get(const RpcRequest& request);
/// Returns NAME@ADDRESS, with as much of the name as the memory has room for.
std::string holder_name_at(std::string name, Ipv4 address);

/// Describes a request that is no plain read, for the grants and the write log. Throws if its
/// argument or its labels are malformed.
RequestedChange change_of(const RpcRequest& request, Ipv4 caller);

} // namespace cesr::detail
