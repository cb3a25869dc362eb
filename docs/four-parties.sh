#!/bin/sh
# Runs the regulator, an issuer, a band manager and a device as four processes with
# four homes on loopback, and takes the device from license to refund. parties.md
# explains each step. SPEXPAY names the binary, if it is not on the PATH.
set -eu

spexpay=${SPEXPAY:-spexpay}
if ! command -v "$spexpay" >/dev/null; then
	echo "$spexpay is not installed: run \`go install .\`, or set SPEXPAY to the binary's path" >&2
	exit 1
fi

trial=$(mktemp -d)
servers=
finish() {
	status=$?
	for server in $servers; do kill "$server" 2>/dev/null || true; done
	wait
	if [ "$status" -ne 0 ]; then tail -n 20 "$trial"/*.log >&2 || true; fi
	rm -rf "$trial"
	exit "$status"
}
trap finish EXIT
trap 'exit 1' HUP INT TERM

echo "a passphrase for this trial" >"$trial/passphrase"

step() { printf '\n== %s\n' "$1"; }

# at PARTY COMMAND... runs a command in that party's home.
at() {
	home=$trial/$1
	shift
	"$spexpay" --home "$home" --passphrase-file "$trial/passphrase" "$@"
}

# field NAME prints the first value of that name in the JSON on standard input.
field() { tr ',' '\n' | sed -n "s/.*\"$1\": *\"*\([^\"}]*\).*/\1/p" | sed -n 1p; }

# await COMMAND... repeats a command until it succeeds.
await() {
	deadline=$(($(date +%s) + 90))
	until "$@"; do
		if [ "$(date +%s)" -gt "$deadline" ]; then
			echo "gave up waiting for: $*" >&2
			exit 1
		fi
		sleep 0.5
	done
}

# serve PARTY FLAGS... starts that party's process, and waits until it says where it listens.
serve() {
	party=$1
	shift
	"$spexpay" --home "$trial/$party" --passphrase-file "$trial/passphrase" serve --json "$@" \
		>"$trial/$party.ports" 2>"$trial/$party.log" &
	servers="$! $servers"
	await test -s "$trial/$party.ports"
}

step "The regulator deploys the contracts, and shares its chain"
at regulator init --roles regulator >/dev/null
serve regulator --api 127.0.0.1:0 --chain-rpc 127.0.0.1:0
chain=http://$(field chain_rpc <"$trial/regulator.ports")
network=$trial/regulator/network.json

step "The band manager joins the network, gets gas, and offers one-second beats"
account=$(at band-manager init --roles band-manager --join "$network" --rpc "$chain" --json | field address)
at regulator regulator fund 1 --to "$account"
at band-manager offer set --beat 1s --claim-window 1m
serve band-manager --api 127.0.0.1:0

step "The issuer is admitted and funded, and takes up the offer"
at issuer init --roles issuer --join "$network" --rpc "$chain" >/dev/null
# A day that starts now, so that no rollover falls within the trial.
cat >"$trial/issuer/spexpay.toml" <<SETTINGS
[[plan]]
rollover = "$(date -u +%H:%M)"
max_unit_price = "0.01 SPX"
SETTINGS
serve issuer --api 127.0.0.1:0
at regulator invite issuer --tokens 100 --gas 1 | at issuer join -
at band-manager invite offer | at issuer join -

step "The device gets its license, and a place in the issuer's fleet"
at device init --roles device --join "$network" >/dev/null
serve device
for party in regulator issuer; do
	at "$party" device add roof --fcc-id 2AG32 --serial 0042 --category B --zone FM17
done
at regulator invite license roof | at device join -
at issuer invite fleet roof | at device join -

step "The device opens a session, gets a channel, and pays beat by beat"
on_air() { [ "$(at device device show roof --json | field state)" = on_air ]; }
paid() { [ "$(at band-manager session show "$session" --json | field beats)" -ge 5 ]; }
at device device start roof
await on_air
session=$(at device device show roof --json | field session_id)
await paid
at device device list
at band-manager session list

step "The device stops, the band manager claims, and the issuer takes back the rest"
closed() { [ "$(at issuer session show "$session" --json | field state)" = closed ]; }
at device device stop roof
at band-manager session claim "$session" --final
await closed
at issuer session show "$session"

books=$(at issuer session show "$session" --json)
printf '\nFrom license to refund: %s beats; of a deposit of %s base units, %s paid and %s refunded.\n' \
	"$(echo "$books" | field beats)" "$(echo "$books" | field deposit)" \
	"$(echo "$books" | field paid)" "$(echo "$books" | field refunded)"
