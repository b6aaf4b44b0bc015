// Part of natcbs.hpp: carrying a plan out.
#ifndef NATCBS_EXECUTION_HPP
#define NATCBS_EXECUTION_HPP

#include "plan.hpp"

namespace natcbs {

/// One run of a plan without a common clock.
class Execution : public detail::Handle<natcbs_execution, natcbs_execution_free> {
public:
    using Handle::Handle;

    static Result<Execution> create(const Plan &plan) {
        return detail::get<Execution, natcbs_execution *>(natcbs_execution_new, plan.get());
    }

    Result<std::vector<Action>> ready() const {
        return detail::get_actions(natcbs_execution_ready, get());
    }
    Result<> finish(Id agent, std::uint32_t index) {
        return detail::done(natcbs_execution_finish(get(), agent, index));
    }
    Result<std::uint32_t> finished(Id agent) const {
        return detail::get<std::uint32_t>(natcbs_execution_finished, get(), agent);
    }
    Result<std::uint32_t> cleared(Id agent) const {
        return detail::get<std::uint32_t>(natcbs_execution_cleared, get(), agent);
    }
    Result<bool> done() const {
        return detail::get<bool, std::int32_t>(natcbs_execution_done, get());
    }
    Result<std::vector<Id>> agent_order(Vertex vertex) const {
        return detail::get_list<Id>(natcbs_execution_agent_order, get(), vertex);
    }
    Result<std::vector<Id>> obstacle_order(Vertex vertex) const {
        return detail::get_list<Id>(natcbs_execution_obstacle_order, get(), vertex);
    }
};

/// The VDA 5050 orders of one run of a plan.
class Orders : public detail::Handle<natcbs_orders, natcbs_orders_free> {
public:
    using Handle::Handle;

    using Options = std::vector<std::pair<std::string, std::string>>;

    static Result<Orders> create(const Plan &plan, const Options &options = {}) {
        std::vector<const char *> names, values;
        for (const auto &[name, value] : options) {
            names.push_back(name.c_str());
            values.push_back(value.c_str());
        }
        return detail::get<Orders, natcbs_orders *>(natcbs_orders_new, plan.get(), names.data(),
                                                    values.data(), std::uint32_t(names.size()));
    }

    /// Empty if there is nothing new.
    Result<std::string> take(Id agent, std::uint32_t header_id, const std::string &timestamp) {
        return detail::get_string(natcbs_orders_take, get(), agent, header_id, timestamp.c_str());
    }
    Result<> report(Id agent, std::uint32_t last_node_sequence_id, bool actions_finished) {
        return detail::done(
            natcbs_orders_report(get(), agent, last_node_sequence_id, actions_finished));
    }
    Result<std::uint32_t> released(Id agent) const {
        return detail::get<std::uint32_t>(natcbs_orders_released, get(), agent);
    }
    Result<bool> done() const { return detail::get<bool, std::int32_t>(natcbs_orders_done, get()); }
};

}  // namespace natcbs

#endif
