-- The gist of ecscf.cfg and lrf.cfg, through KEMI.

local function attempt(verdict)
    while verdict == 1 do
        KSR.tm.t_on_branch("on_branch")
        KSR.tm.t_on_reply("on_reply")
        KSR.tm.t_on_failure("on_failure")
        if KSR.tm.t_relay() > 0 then
            return
        end
        verdict = KSR.emcsip.ecscf_unreachable()
    end
end

-- A file stands in for a location server.
local function hand_in(name, use)
    local file = io.open(name)
    if file then
        use(file:read("*a"))
        file:close()
    end
end

local function tell_location(token)
    local pidf = KSR.emcsip.get_location(token)
    KSR.err(string.format("the location of %s: %s\n", token, pidf or "none"))
    KSR.sl.sl_send_reply(pidf and 200 or 404, pidf and "OK" or "Not Found")
end

function ksr_request_route()
    if KSR.is_ACK() and KSR.tm.t_check_trans() == 0 then
        return
    elseif KSR.is_NOTIFY() then
        KSR.emcsip.lrf_notify()
    elseif KSR.is_OPTIONS() then
        tell_location(KSR.pv.get("$rU"))
    elseif KSR.emcsip.get_policy("lrf.uri") then
        KSR.emcsip.inspect()
        KSR.err("the caller is at " .. KSR.emcsip.get("lon") .. "\n")
        hand_in("dereferenced.xml", KSR.emcsip.use_location)
        KSR.emcsip.lrf_request()
    elseif KSR.is_SUBSCRIBE() then
        KSR.emcsip.ecscf_subscribe()
    else
        if KSR.siputils.has_totag() > 0 then
            KSR.rr.loose_route()
        end
        hand_in("measured.xml", KSR.emcsip.use_network_location)
        attempt(KSR.emcsip.ecscf_request())
    end
end

function on_branch()
    KSR.emcsip.ecscf_branch()
    KSR.err(string.format("trying %s for %s: %s\n", KSR.emcsip.get("psap") or "the LRF",
                          KSR.emcsip.get_policy("network.domain"), KSR.emcsip.get("report")))
end

function on_reply()
    KSR.emcsip.ecscf_reply()
end

function on_failure()
    attempt(KSR.emcsip.ecscf_failure())
end
