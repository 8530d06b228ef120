#!/bin/sh
# Tests `nodebrain-lite` between Debian's Prometheus, VictoriaMetrics, vmagent and Alertmanager.
# Where they are missing it installs them, which needs root. The tests start them on loopback.
set -eu
cd "$(dirname "$0")/.."

# Debian starts a service as it installs it, on every interface, unless this hook forbids that.
POLICY=/usr/sbin/policy-rc.d

install_servers() (
    export DEBIAN_FRONTEND=noninteractive
    if [ ! -e "$POLICY" ]; then
        trap 'rm -f "$POLICY"' EXIT
        trap 'exit 1' HUP INT TERM
        printf '#!/bin/sh\nexit 101\n' >"$POLICY"
        chmod 755 "$POLICY"
    fi
    for service in "$@"; do
        verdict=0
        "$POLICY" "$service" start || verdict=$?
        if [ "$verdict" -ne 101 ]; then
            echo "$POLICY would let $service start. Install it yourself, and run this again." >&2
            exit 1
        fi
    done

    apt-get update -qq
    apt-get install -y -qq --no-install-recommends "$@"
    # Nor should the next boot start them.
    for service in "$@"; do
        update-rc.d "$service" disable
    done
)

set --
for server in prometheus prometheus-alertmanager victoria-metrics; do
    command -v "$server" >/dev/null || set -- "$@" "$server"
done
if [ $# -gt 0 ]; then
    install_servers "$@"
fi

cargo test --locked -p nodebrain-lite --test end_to_end -- --ignored serve::prometheus:: serve::polls::real::
