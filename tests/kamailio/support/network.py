"""An operator's network in a lab: the shipped configurations with a policy, PSAPs and callers."""

import configparser
import json

import scenarios
from lab import EXAMPLES, PORT, Kamailio, Lab, Sipp

DOMAIN = "ims.invalid"
FIRST_REFERENCE = "tel:+4315550000"
REFERENCES = f"{FIRST_REFERENCE}..tel:+4315559999"

# For a test of a timer's key.
SHORT_MS = 1500


class Network(Lab):
    """Callers use the transport `access`, and everything behind the E-CSCF uses `core`."""

    def __init__(self, access="udp", core=None):
        super().__init__()
        self.access = access
        self.core = core or access

    def uri(self, name):
        return f"sip:{name}@{self.address(name)}:{self.port(name)};transport={self.core}"

    def route(self, name):
        return f"<{self.uri(name)};lr>"

    def write_map(self, **uris):
        """Each strip is served by the PSAP of its own name, unless `uris` gives another URI."""
        features = [{
            "type": "Feature",
            "properties": {"ServiceURI": uris.get(name) or self.uri(name)},
            "geometry": {"type": "Polygon", "coordinates": [
                [[left, 48], [right, 48], [right, 48.4], [left, 48.4], [left, 48]]]},
        } for name, (left, right) in scenarios.BORDERS.items()]
        return self.write("psaps", json.dumps({"type": "FeatureCollection", "features": features}))

    def write_policy(self, name, role, **keys):
        """The shipped policy with the lab's addresses, and no LRF unless `keys` names one. A key of
        another section than the role's is given as SECTION__KEY."""
        policy = configparser.ConfigParser(interpolation=None)
        policy.read(EXAMPLES / f"{role}.ini")
        policy.remove_option(role, "lrf")
        keys = {"network__domain": DOMAIN, "uri": self.uri(name),
                "default_psap": self.uri("default"),
                **({"references": REFERENCES} if role == "lrf" else {}), **keys}
        for key, value in keys.items():
            section, _, key = key.rpartition("__")
            policy.read_dict({section or role: {key: value}})
        with (self.folder / f"{name}.ini").open("w") as file:
            policy.write(file)
        return self.folder / f"{name}.ini"

    def files_of(self, name, role, **keys):
        psaps = self.folder / "psaps"
        return {"POLICY_FILE": f'"{self.write_policy(name, role, **keys)}"',
                "STATE_FILE": f'"{self.folder}/{name}.calls"',
                "KEY_FILE": f'"{self.folder}/route.key"',
                "POOL_FILE": f'"{self.folder}/{name}.pool"',
                "PSAP_FILE": f'"{psaps if psaps.exists() else self.write_map()}"'}

    def node(self, role, name=None, config=None, defines=None, before="", after="", memory_mb=64,
             launcher=(), **keys):
        name = name or role
        node = Kamailio(self, name, config or EXAMPLES / f"{role}.cfg",
                        {**self.files_of(name, role, **keys), **(defines or {})}, before, after,
                        memory_mb, launcher)
        assert node.is_running(), node.log()
        return node

    def ecscf(self, **options):
        return self.node("ecscf", **options)

    def lrf(self, **options):
        return self.node("lrf", **options)

    def ecscf_and_lrf(self, **ecscf_options):
        return self.ecscf(lrf=self.uri("lrf"), **ecscf_options), self.lrf()

    def dispatcher(self, destinations="", **options):
        listed = self.write("dispatcher.list", destinations)
        return Kamailio(self, "dispatcher", EXAMPLES / "dispatcher.cfg",
                        {"LIST_FILE": f'"{listed}"'}, **options)

    def psap(self, name, scenario=None, calls=1, trace=True):
        """Also plays a BGCF, or an LRF that is out of order."""
        scenario = scenario or scenarios.answers(under_load=calls != 1)
        return Sipp(self, name, scenario, self.core, calls, trace=trace).await_listening(self.core)

    def dial(self, scenario, calls=1, to="ecscf", name="ue", options=(), trace=True):
        return Sipp(self, name, scenario, self.access, calls,
                    [f"{self.address(to)}:{PORT}", "-r", 100, *options], trace)

    def call(self, scenario=None, **options):
        """Plays a caller's scenario to its end; by default, a whole call from the west."""
        return self.dial(scenario or scenarios.Caller().hangs_up(), **options).finish()

    def hang_up(self, caller):
        """Ends the call of a caller who stayed on the line."""
        answer = caller.first("SIP/2.0 200")
        return self.call(scenarios.later_bye(answer), options=["-cid_str", answer.one("Call-ID")])
