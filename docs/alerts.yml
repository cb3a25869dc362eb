# Prometheus rules for `spexpay serve --metrics`, scraped under the job name spexpay.
#
# The home raises and clears its own alerts, by the thresholds in spexpay.toml. These
# rules forward them, each with its severity label, and add what a home cannot report.
groups:
  - name: spexpay
    rules:
      - alert: SpexPayDown
        expr: up{job="spexpay"} == 0 or spexpay_up == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: The home does not answer, so nothing is metered or claimed
          runbook: docs/runbook.md#home_down
      - alert: SpexPayBooksUnbalanced
        expr: spexpay_books_balanced == 0
        for: 15m
        labels:
          severity: critical
        annotations:
          summary: The escrow's balance does not match the home's books
          runbook: docs/runbook.md#books_unbalanced
      # <!-- alerts -->
      - alert: SpexPayMoneyLost
        expr: spexpay_alerts{kind="money_lost"} > 0
        annotations:
          summary: "Beats were sold and not claimed before their session's expiry"
          runbook: docs/runbook.md#money_lost
      - alert: SpexPayClaimDeadline
        expr: spexpay_alerts{kind="claim_deadline"} > 0
        annotations:
          summary: "The band manager holds beats that it has not claimed, and their session expires within alerts.claim_deadline"
          runbook: docs/runbook.md#claim_deadline
      - alert: SpexPayOffAir
        expr: spexpay_alerts{kind="off_air"} > 0
        annotations:
          summary: "Devices that should be on air are not"
          runbook: docs/runbook.md#off_air
      - alert: SpexPayClaimStuck
        expr: spexpay_alerts{kind="claim_stuck"} > 0
        annotations:
          summary: "A claim has failed, or has been pending for alerts.stuck_after"
          runbook: docs/runbook.md#claim_stuck
      - alert: SpexPayTransactionStuck
        expr: spexpay_alerts{kind="transaction_stuck"} > 0
        annotations:
          summary: "A transaction that is no claim has been pending for alerts.stuck_after"
          runbook: docs/runbook.md#transaction_stuck
      - alert: SpexPayGasLow
        expr: spexpay_alerts{kind="gas_low"} > 0
        annotations:
          summary: "An account holds less than alerts.gas_low of the chain's own coin, or less than three days of its sessions cost at today's prices, L1 fees included"
          runbook: docs/runbook.md#gas_low
      - alert: SpexPayChainUnreachable
        expr: spexpay_alerts{kind="chain_unreachable"} > 0
        annotations:
          summary: "None of the chain's endpoints serves this home"
          runbook: docs/runbook.md#chain_unreachable
      - alert: SpexPayChainBehind
        expr: spexpay_alerts{kind="chain_behind"} > 0
        annotations:
          summary: "An endpoint answers, but its latest block is older than alerts.chain_behind"
          runbook: docs/runbook.md#chain_behind
      - alert: SpexPayEndpointFailing
        expr: spexpay_alerts{kind="endpoint_failing"} > 0
        annotations:
          summary: "One of the chain's endpoints has failed for five minutes, or refuses a request that a home needs"
          runbook: docs/runbook.md#endpoint_failing
      - alert: SpexPayClockSkew
        expr: spexpay_alerts{kind="clock_skew"} > 0
        annotations:
          summary: "This machine's clock and the chain's differ by more than alerts.clock_skew, or this machine's clock has jumped"
          runbook: docs/runbook.md#clock_skew
      - alert: SpexPayBeatsLate
        expr: spexpay_alerts{kind="beats_late"} > 0
        annotations:
          summary: "Sessions that hold a channel have used up their paid time, so they are off air"
          runbook: docs/runbook.md#beats_late
      - alert: SpexPayDepositNearlySpent
        expr: spexpay_alerts{kind="deposit_nearly_spent"} > 0
        annotations:
          summary: "A session has alerts.deposit_beats beats or fewer left, and its service has longer to run"
          runbook: docs/runbook.md#deposit_nearly_spent
      - alert: SpexPayRefundDue
        expr: spexpay_alerts{kind="refund_due"} > 0
        annotations:
          summary: "A session that was opened by hand has been released or has expired, and waits for its operator"
          runbook: docs/runbook.md#refund_due
      - alert: SpexPaySessionRevoked
        expr: spexpay_alerts{kind="session_revoked"} > 0
        annotations:
          summary: "An issuer has revoked a session on the chain, by hand or because the regulator withdrew the device's license"
          runbook: docs/runbook.md#session_revoked
      - alert: SpexPayRefusalBurst
        expr: spexpay_alerts{kind="refusal_burst"} > 0
        annotations:
          summary: "The band manager has refused alerts.refusals messages within alerts.refusal_window"
          runbook: docs/runbook.md#refusal_burst
      - alert: SpexPayCannotOpen
        expr: spexpay_alerts{kind="cannot_open"} > 0
        annotations:
          summary: "The issuer cannot open sessions for started devices"
          runbook: docs/runbook.md#cannot_open
      - alert: SpexPayDeviceStopped
        expr: spexpay_alerts{kind="device_stopped"} > 0
        annotations:
          summary: "A device paid for beats and got no lease for them"
          runbook: docs/runbook.md#device_stopped
      - alert: SpexPayBadGrant
        expr: spexpay_alerts{kind="bad_grant"} > 0
        annotations:
          summary: "A band manager's grant or lease breaks the band's rules, or is not what the session pays for"
          runbook: docs/runbook.md#bad_grant
      - alert: SpexPayPriceRise
        expr: spexpay_alerts{kind="price_rise"} > 0
        annotations:
          summary: "A band manager in another home asks more for an hour on air than the issuer has accepted, by a higher price or a shorter beat"
          runbook: docs/runbook.md#price_rise
      - alert: SpexPayLicenseExpiring
        expr: spexpay_alerts{kind="license_expiring"} > 0
        annotations:
          summary: "A license is within 90 days of its end, or an admission within 30, and it has not renewed itself"
          runbook: docs/runbook.md#license_expiring
      - alert: SpexPayDiskLow
        expr: spexpay_alerts{kind="disk_low"} > 0
        annotations:
          summary: "The home's disk has less than alerts.disk_low free"
          runbook: docs/runbook.md#disk_low
      - alert: SpexPayBadSettings
        expr: spexpay_alerts{kind="bad_settings"} > 0
        annotations:
          summary: "spexpay.toml was changed, and cannot be used"
          runbook: docs/runbook.md#bad_settings
      - alert: SpexPayPagingFailed
        expr: spexpay_alerts{kind="paging_failed"} > 0
        annotations:
          summary: "A receiver of pages refuses them, or cannot be reached"
          runbook: docs/runbook.md#paging_failed
      # <!-- end alerts -->
