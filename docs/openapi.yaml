openapi: 3.0.3
info:
  title: SpexPay
  version: "1"
  description: |
    The messages between SpexPay's regulator, issuers, band managers and devices, over TLS 1.3 and HTTP/1.1.
    A batch is answered entry by entry, in order. An entry's refusal is in its answer, and any status but 200
    means that the whole call was lost or turned away. Any call may be sent again.
    Both sides ignore fields that they do not know. A required field that is missing is read as zero, and the
    party refuses the entry for that value. x-max-body-bytes is each route's limit; api.md has the others.
paths:
  /v1/enrolments:
    post:
      operationId: enrol
      tags: [regulator]
      summary: Trade one-time codes for credential A
      x-max-body-bytes: 262144
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/EnrolmentBatch"}}}}
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/EnrolledList"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/renewals:
    post:
      operationId: renew
      tags: [regulator, issuer]
      summary: Trade a proof of one license for the next. A home with no regulator passes its fleet's calls on
      x-max-body-bytes: 2097152
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/RenewalBatch"}}}}
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/RenewedList"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/admission:
    post:
      operationId: admission
      tags: [regulator]
      summary: Get the calling issuer's admission, renewed if that is due
      x-max-body-bytes: 4096
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/IssuerCall"}}}}
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/Admission"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/withdrawals:
    post:
      operationId: withdrawn
      tags: [regulator]
      summary: List withdrawn licenses, for admitted issuers only
      x-max-body-bytes: 4096
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/IssuerCall"}}}}
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/Withdrawals"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/identities:
    post:
      operationId: identify
      tags: [regulator]
      summary: Ask whether licenses are those of the devices expected, for admitted issuers only
      x-max-body-bytes: 1048576
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/IdentityCall"}}}}
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/Identified"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/greeting:
    post:
      operationId: greet
      tags: [regulator]
      summary: Show an invitation's code, and get what a new home needs
      x-max-body-bytes: 4096
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Knock"}}}}
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/Greeting"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/redemption:
    post:
      operationId: redeem
      tags: [regulator]
      summary: Use an invitation to a band manager or a radio
      x-max-body-bytes: 4096
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Redemption"}}}}
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/Redeemed"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/joins:
    post:
      operationId: join
      tags: [issuer]
      summary: Trade one-time codes for places in the fleet
      x-max-body-bytes: 2097152
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/JoiningBatch"}}}}
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/JoinedList"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/syncs:
    post:
      operationId: sync
      tags: [issuer]
      summary: Say what each device wants, and collect its proposals and tickets
      x-max-body-bytes: 1048576
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/SyncBatch"}}}}
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/SyncedList"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/acceptances:
    post:
      operationId: accept
      tags: [issuer]
      summary: Accept proposals, each with a root and a proof
      x-max-body-bytes: 2097152
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/AcceptanceBatch"}}}}
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/OutcomeList"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/offer:
    get:
      operationId: offer
      tags: [band manager]
      summary: Get the prices and each zone's occupancy
      x-max-body-bytes: 0
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/Offer"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/nonces:
    post:
      operationId: nonces
      tags: [band manager]
      summary: Get nonces for access requests
      x-max-body-bytes: 4096
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NonceCall"}}}}
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/NonceList"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/requests:
    post:
      operationId: request
      tags: [band manager]
      summary: Present credentials and ask for channels
      x-max-body-bytes: 4194304
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/AccessRequestBatch"}}}}
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/AccessAnswerList"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/heartbeats:
    post:
      operationId: heartbeat
      tags: [band manager]
      summary: Show the latest links and get leases
      x-max-body-bytes: 524288
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/HeartbeatBatch"}}}}
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/HeartbeatAnswerList"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/relinquishments:
    post:
      operationId: relinquish
      tags: [band manager]
      summary: Give channels back
      x-max-body-bytes: 524288
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/RelinquishmentBatch"}}}}
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/OutcomeList"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/relay/{band_manager}/offer:
    get:
      operationId: relayOffer
      tags: [relay]
      summary: Get the prices and each zone's occupancy, through the issuer
      x-max-body-bytes: 0
      security: [{member: []}]
      parameters: [{$ref: "#/components/parameters/BandManager"}]
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/Offer"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/relay/{band_manager}/nonces:
    post:
      operationId: relayNonces
      tags: [relay]
      summary: Get nonces for access requests, through the issuer
      x-max-body-bytes: 4096
      security: [{member: []}]
      parameters: [{$ref: "#/components/parameters/BandManager"}]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NonceCall"}}}}
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/NonceList"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/relay/{band_manager}/requests:
    post:
      operationId: relayRequest
      tags: [relay]
      summary: Present credentials and ask for channels, through the issuer
      x-max-body-bytes: 4194304
      security: [{member: []}]
      parameters: [{$ref: "#/components/parameters/BandManager"}]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/AccessRequestBatch"}}}}
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/AccessAnswerList"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/relay/{band_manager}/heartbeats:
    post:
      operationId: relayHeartbeat
      tags: [relay]
      summary: Show the latest links and get leases, through the issuer
      x-max-body-bytes: 524288
      security: [{member: []}]
      parameters: [{$ref: "#/components/parameters/BandManager"}]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/HeartbeatBatch"}}}}
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/HeartbeatAnswerList"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /v1/relay/{band_manager}/relinquishments:
    post:
      operationId: relayRelinquish
      tags: [relay]
      summary: Give channels back, through the issuer
      x-max-body-bytes: 524288
      security: [{member: []}]
      parameters: [{$ref: "#/components/parameters/BandManager"}]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/RelinquishmentBatch"}}}}
      responses:
        "200": {description: Answered, content: {application/json: {schema: {$ref: "#/components/schemas/OutcomeList"}}}}
        "4XX": {$ref: "#/components/responses/TurnedAway"}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}
components:
  securitySchemes:
    member: {type: http, scheme: bearer, description: "The member token that the device joined the fleet with, in 0x hex."}
  parameters:
    BandManager: {name: band_manager, in: path, required: true, schema: {$ref: "#/components/schemas/Address"}}
  headers:
    RetryAfter: {required: true, description: Seconds to wait., schema: {type: integer, minimum: 1}}
  responses:
    TurnedAway:
      description: 400 malformed, 403 refused, 404 no such route or party, 405 wrong method, 413 past a limit.
      content: {application/json: {schema: {$ref: "#/components/schemas/Problem"}}}
    Busy:
      description: Past a rate, or no room for the call now. The refusal's reason is busy.
      headers: {Retry-After: {$ref: "#/components/headers/RetryAfter"}}
      content: {application/json: {schema: {$ref: "#/components/schemas/Problem"}}}
    Unavailable:
      description: The party failed. The cause is in its own log.
      headers: {Retry-After: {$ref: "#/components/headers/RetryAfter"}}
      content: {application/json: {schema: {$ref: "#/components/schemas/Problem"}}}
  schemas:
    Bytes: {type: string, pattern: "^0x([0-9a-fA-F]{2})*$"}
    Bytes32: {type: string, pattern: "^0x[0-9a-fA-F]{64}$"}
    Token: {type: string, pattern: "^0x[0-9a-fA-F]{64}$", description: A random secret.}
    Address: {type: string, pattern: "^0x[0-9a-fA-F]{40}$", description: An account on the chain.}
    Amount: {type: string, pattern: "^[0-9]{1,20}$", description: Millionths of an SPX.}
    Time: {type: string, format: date-time}
    Uint32: {type: integer, format: int64, minimum: 0, maximum: 4294967295}
    MHz: {type: integer, minimum: 0, maximum: 65535}
    Tier: {type: string, enum: [PAL, GAA]}
    Category: {type: string, enum: [A, B]}
    Zone: {type: string, pattern: "^[A-R]{2}[0-9]{2}$", description: A Maidenhead square.}
    Problem:
      type: object
      required: [error]
      properties:
        error: {type: string, description: "For people to read."}
        refusal: {$ref: "#/components/schemas/Refusal"}
    Refusal:
      type: object
      required: [response_code, reason, response_message]
      properties:
        response_code: {type: integer, description: "The WInnForum's code."}
        reason: {type: string, description: "For programs to match. api.md lists them, and later versions may add more."}
        response_message: {type: string}
    Outcome:
      type: object
      description: An answer without a refusal is a success.
      properties:
        refusal: {$ref: "#/components/schemas/Refusal"}
    Position:
      type: object
      description: Degrees north and east.
      required: [latitude, longitude]
      properties:
        latitude: {type: number}
        longitude: {type: number}
    Profile:
      type: object
      description: Who a device is. It never goes to a band manager.
      required: [name, serial, fcc_id, category, tier, zone]
      properties:
        name: {type: string}
        serial: {type: string}
        fcc_id: {type: string}
        category: {$ref: "#/components/schemas/Category"}
        tier: {$ref: "#/components/schemas/Tier"}
        zone: {$ref: "#/components/schemas/Zone"}
        position: {$ref: "#/components/schemas/Position"}
    License:
      type: object
      description: What credential A shows to a band manager.
      required: [tier, category, zone, expiry]
      properties:
        tier: {$ref: "#/components/schemas/Tier"}
        category: {$ref: "#/components/schemas/Category"}
        zone: {$ref: "#/components/schemas/Zone"}
        expiry: {$ref: "#/components/schemas/Time"}
    Funding:
      type: object
      description: What credential B shows to a band manager.
      required: [session_id, root, limit, unit_price, beat_seconds, bandwidth_mhz, band_manager, expiry]
      properties:
        session_id: {$ref: "#/components/schemas/Bytes32"}
        root: {$ref: "#/components/schemas/Bytes32"}
        limit: {$ref: "#/components/schemas/Uint32"}
        unit_price: {$ref: "#/components/schemas/Amount"}
        beat_seconds: {$ref: "#/components/schemas/Uint32"}
        bandwidth_mhz: {$ref: "#/components/schemas/MHz"}
        band_manager: {$ref: "#/components/schemas/Address"}
        expiry: {$ref: "#/components/schemas/Time"}
    CredentialA:
      type: object
      description: The regulator's BBS signature on a license. s is the hidden first message.
      required: [device_id, license, s, signature]
      properties:
        device_id: {$ref: "#/components/schemas/Bytes32"}
        license: {$ref: "#/components/schemas/License"}
        s: {$ref: "#/components/schemas/Bytes32"}
        signature: {$ref: "#/components/schemas/Bytes"}
    CredentialB:
      type: object
      description: An issuer's BBS signature on a session's funding.
      required: [device_id, funding, s, signature]
      properties:
        device_id: {$ref: "#/components/schemas/Bytes32"}
        funding: {$ref: "#/components/schemas/Funding"}
        s: {$ref: "#/components/schemas/Bytes32"}
        signature: {$ref: "#/components/schemas/Bytes"}
    Terms:
      type: object
      description: What the issuer commits to in the escrow.
      required: [issuer, band_manager, limit, unit_price, deposit, expiry, hash, binding]
      properties:
        issuer: {$ref: "#/components/schemas/Address"}
        band_manager: {$ref: "#/components/schemas/Address"}
        limit: {$ref: "#/components/schemas/Uint32"}
        unit_price: {$ref: "#/components/schemas/Amount"}
        deposit: {$ref: "#/components/schemas/Amount"}
        expiry: {$ref: "#/components/schemas/Time"}
        hash: {type: string, enum: [keccak256, sha256]}
        binding: {$ref: "#/components/schemas/Bytes32"}
    Endpoint:
      type: object
      description: pin is the SHA-256 of the certificate's SubjectPublicKeyInfo. Without it, the system's authorities decide.
      required: [url]
      properties:
        url: {type: string, description: "Empty for the issuer's own home."}
        pin: {$ref: "#/components/schemas/Bytes32"}
    Enrolment:
      type: object
      description: holder is the device's own secret. Only the holder that first used a code may ask again.
      required: [code, holder]
      properties:
        code: {$ref: "#/components/schemas/Token"}
        holder: {$ref: "#/components/schemas/Token"}
    Enrolled:
      type: object
      properties:
        refusal: {$ref: "#/components/schemas/Refusal"}
        profile: {$ref: "#/components/schemas/Profile"}
        credential: {$ref: "#/components/schemas/CredentialA"}
    Renewal:
      type: object
      description: for is when the device will start to show the new license, if not now. proof shows credential A, and covers for and reply_key.
      required: [device_id, license, reply_key, proof]
      properties:
        device_id: {$ref: "#/components/schemas/Bytes32"}
        license: {$ref: "#/components/schemas/License"}
        for: {$ref: "#/components/schemas/Time"}
        reply_key: {$ref: "#/components/schemas/Bytes"}
        proof: {$ref: "#/components/schemas/Bytes"}
    Renewed:
      type: object
      description: sealed is a JSON object of profile, credential and revision, sealed to reply_key as protocol.md says.
      properties:
        refusal: {$ref: "#/components/schemas/Refusal"}
        sealed: {$ref: "#/components/schemas/Bytes"}
    Amendment:
      type: object
      description: A device whose entry in the register has changed since it last collected a license.
      required: [device_id, revision]
      properties:
        device_id: {$ref: "#/components/schemas/Bytes32"}
        revision: {$ref: "#/components/schemas/Uint32"}
    IssuerCall:
      type: object
      description: Signed by the issuer's account. A first call for an admission carries the invitation's code.
      required: [issuer, time, signature]
      properties:
        issuer: {$ref: "#/components/schemas/Address"}
        code: {$ref: "#/components/schemas/Token"}
        time: {$ref: "#/components/schemas/Time"}
        signature: {$ref: "#/components/schemas/Bytes"}
    Admission:
      type: object
      description: The regulator's word that an issuer may fund devices.
      required: [issuer, expiry, signature]
      properties:
        issuer: {$ref: "#/components/schemas/Address"}
        expiry: {$ref: "#/components/schemas/Time"}
        signature: {$ref: "#/components/schemas/Bytes"}
    Withdrawals:
      type: object
      description: The withdrawn licenses that have not yet expired.
      required: [device_ids]
      properties:
        device_ids: {type: array, nullable: true, items: {$ref: "#/components/schemas/Bytes32"}}
        amended: {type: array, items: {$ref: "#/components/schemas/Amendment"}, description: "At most 5,000 at a time."}
    Identity:
      type: object
      required: [device_id, key]
      properties:
        device_id: {$ref: "#/components/schemas/Bytes32"}
        key: {type: string, description: "The FCC ID, a slash and the serial."}
    IdentityCall:
      type: object
      required: [call, identities]
      properties:
        call: {$ref: "#/components/schemas/IssuerCall"}
        identities: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Identity"}}
    Identified:
      type: object
      required: [verdicts]
      properties:
        verdicts: {type: array, items: {type: string, enum: [same, other, unknown]}}
    Knock:
      type: object
      required: [code]
      properties:
        code: {$ref: "#/components/schemas/Token"}
    Network:
      type: object
      required: [version, chain_id, token, escrow, deploy_block, confirmations, regulator, license_key]
      properties:
        version: {type: integer, minimum: 0}
        chain_id: {type: integer, minimum: 0}
        token: {$ref: "#/components/schemas/Address"}
        escrow: {$ref: "#/components/schemas/Address"}
        deploy_block: {type: integer, minimum: 0}
        confirmations: {type: integer, minimum: 0}
        regulator: {$ref: "#/components/schemas/Address"}
        license_key: {$ref: "#/components/schemas/Bytes"}
    Greeting:
      type: object
      required: [network, time]
      properties:
        network: {$ref: "#/components/schemas/Network"}
        rpc: {type: array, items: {type: string}, description: "For a band manager. A loopback host means the inviter."}
        embedded: {type: boolean, description: The chain runs in the inviter's home.}
        used: {type: boolean}
        time: {$ref: "#/components/schemas/Time"}
    Redemption:
      type: object
      description: A band manager also gives its account and endpoint, and signs the keccak256 of SPEXPAY_V1_REDEMPTION, escrow, code, pin and URL, one after another.
      required: [code, holder]
      properties:
        code: {$ref: "#/components/schemas/Token"}
        holder: {$ref: "#/components/schemas/Token"}
        account: {$ref: "#/components/schemas/Address"}
        endpoint: {$ref: "#/components/schemas/Endpoint"}
        signature: {$ref: "#/components/schemas/Bytes"}
    Redeemed:
      type: object
      properties:
        license_code: {$ref: "#/components/schemas/Token"}
        fleet_code: {$ref: "#/components/schemas/Token"}
        has_issuer: {type: boolean}
    Joining:
      type: object
      description: member is the device's own secret, which it shows in every later call. proof shows credential A.
      required: [code, member, device_id, license, proof]
      properties:
        code: {$ref: "#/components/schemas/Token"}
        member: {$ref: "#/components/schemas/Token"}
        device_id: {$ref: "#/components/schemas/Bytes32"}
        license: {$ref: "#/components/schemas/License"}
        proof: {$ref: "#/components/schemas/Bytes"}
        key: {type: string, description: "The device's FCC ID, a slash and its serial."}
    Joined:
      type: object
      properties:
        refusal: {$ref: "#/components/schemas/Refusal"}
        issuer: {$ref: "#/components/schemas/Address"}
        issuer_key: {$ref: "#/components/schemas/Bytes"}
    Sync:
      type: object
      description: All that a device wants, repeated in every call, so that a lost call loses nothing.
      required: [member, started, open]
      properties:
        member: {$ref: "#/components/schemas/Token"}
        started: {type: boolean, description: "Asks for a session each day."}
        open: {type: boolean, description: "Asks for one session now."}
        held: {type: array, items: {$ref: "#/components/schemas/Bytes32"}, description: "Sessions whose tickets the device has."}
        off_offer: {type: array, items: {$ref: "#/components/schemas/Bytes32"}, description: "Held sessions whose terms are no longer offered."}
        licenses: {$ref: "#/components/schemas/Licenses"}
    Licenses:
      type: object
      description: What the device's new sessions will show. next is for those that start at the yearly changeover or later.
      required: [current]
      properties:
        current: {$ref: "#/components/schemas/License"}
        next: {$ref: "#/components/schemas/License"}
    Synced:
      type: object
      description: next is when there may be more, and time is the issuer's clock. A revision above the device's own means that the regulator has a changed license for it.
      required: [crowd]
      properties:
        refusal: {$ref: "#/components/schemas/Refusal"}
        proposals: {type: array, items: {$ref: "#/components/schemas/Proposal"}}
        tickets: {type: array, items: {$ref: "#/components/schemas/Ticket"}}
        revoked: {type: array, items: {$ref: "#/components/schemas/Bytes32"}, description: "Held sessions that the device must leave."}
        routes: {type: array, items: {$ref: "#/components/schemas/Route"}}
        crowd: {type: integer, description: "Devices that look like this one today."}
        waiting: {type: string, description: "Why a wanted session has not been proposed."}
        next: {$ref: "#/components/schemas/Time"}
        time: {$ref: "#/components/schemas/Time"}
        plan: {$ref: "#/components/schemas/Service"}
        revision: {$ref: "#/components/schemas/Uint32"}
    Route:
      type: object
      description: Where the band manager of a held session that is not relayed can be reached now.
      required: [session_id, band_manager]
      properties:
        session_id: {$ref: "#/components/schemas/Bytes32"}
        band_manager: {$ref: "#/components/schemas/Endpoint"}
    Service:
      type: object
      description: What the device's plan buys.
      required: [bandwidth_mhz]
      properties:
        bandwidth_mhz: {$ref: "#/components/schemas/MHz"}
        beat_seconds: {$ref: "#/components/schemas/Uint32"}
        channels: {$ref: "#/components/schemas/Channels"}
    Channels:
      type: array
      description: A plan's channels, in the order in which its devices ask for them. Only the first 30 count.
      items: {$ref: "#/components/schemas/Channel"}
    Proposal:
      type: object
      description: shows is the license to accept it with. Without it, that is the one that the device joined with.
      required: [session_id, terms, nonce]
      properties:
        session_id: {$ref: "#/components/schemas/Bytes32"}
        terms: {$ref: "#/components/schemas/Terms"}
        nonce: {$ref: "#/components/schemas/Bytes32"}
        shows: {$ref: "#/components/schemas/License"}
    Acceptance:
      type: object
      description: proof shows credential A, and covers the root.
      required: [member, session_id, root, proof]
      properties:
        member: {$ref: "#/components/schemas/Token"}
        session_id: {$ref: "#/components/schemas/Bytes32"}
        root: {$ref: "#/components/schemas/Bytes32"}
        proof: {$ref: "#/components/schemas/Bytes"}
    Ticket:
      type: object
      description: All that an access request needs. start is set for a session opened ahead, and the device must not transmit before it. end is the end of service.
      required: [credential, terms, salt, admission, end, band_manager, relayed, by_hand]
      properties:
        credential: {$ref: "#/components/schemas/CredentialB"}
        terms: {$ref: "#/components/schemas/Terms"}
        salt: {$ref: "#/components/schemas/Bytes32"}
        admission: {$ref: "#/components/schemas/Admission"}
        start: {$ref: "#/components/schemas/Time"}
        end: {$ref: "#/components/schemas/Time"}
        band_manager: {$ref: "#/components/schemas/Endpoint"}
        relayed: {type: boolean, description: "Present it through the issuer."}
        by_hand: {type: boolean, description: "Each step waits for an operator."}
        shows: {$ref: "#/components/schemas/License"}
        round: {type: integer, description: "The round of each check-in in which to call a relay that mixes, counted from 1."}
        channels: {$ref: "#/components/schemas/Channels"}
    Price:
      type: object
      description: What one beat of one width costs.
      required: [bandwidth_mhz, unit_price]
      properties:
        bandwidth_mhz: {$ref: "#/components/schemas/MHz"}
        unit_price: {$ref: "#/components/schemas/Amount"}
    Slot:
      type: object
      description: The paid grants on 5 MHz of the band.
      required: [incumbent, pal, gaa]
      properties:
        incumbent: {type: boolean}
        pal: {type: integer}
        gaa: {type: integer}
    Occupancy:
      type: object
      required: [zone, slots]
      properties:
        zone: {$ref: "#/components/schemas/Zone"}
        slots: {type: array, nullable: true, items: {$ref: "#/components/schemas/Slot"}, description: "From 3550 MHz up."}
    Offer:
      type: object
      required: [band_manager, prices, beat_seconds, claim_window_seconds, occupancy]
      properties:
        band_manager: {$ref: "#/components/schemas/Address"}
        prices: {type: array, nullable: true, items: {$ref: "#/components/schemas/Price"}}
        beat_seconds: {$ref: "#/components/schemas/Uint32"}
        claim_window_seconds: {$ref: "#/components/schemas/Uint32"}
        occupancy: {type: array, nullable: true, items: {$ref: "#/components/schemas/Occupancy"}}
    NonceCall:
      type: object
      required: [count]
      properties:
        count: {type: integer, minimum: 0, maximum: 1000}
    AccessRequest:
      type: object
      description: proof shows both credentials and covers the whole request but channels. start is the rollover at which the grant takes effect, if not now, and must be the one that salt states.
      required: [nonce, zone, bandwidth_mhz, terms, salt, issuer_key, admission, license, funding, proof]
      properties:
        nonce: {$ref: "#/components/schemas/Bytes32"}
        zone: {$ref: "#/components/schemas/Zone"}
        bandwidth_mhz: {$ref: "#/components/schemas/MHz"}
        start: {$ref: "#/components/schemas/Time"}
        terms: {$ref: "#/components/schemas/Terms"}
        salt: {$ref: "#/components/schemas/Bytes32"}
        issuer_key: {$ref: "#/components/schemas/Bytes"}
        admission: {$ref: "#/components/schemas/Admission"}
        license: {$ref: "#/components/schemas/License"}
        funding: {$ref: "#/components/schemas/Funding"}
        proof: {$ref: "#/components/schemas/Bytes"}
        channels: {$ref: "#/components/schemas/Channels"}
    AccessAnswer:
      type: object
      properties:
        refusal: {$ref: "#/components/schemas/Refusal"}
        grant: {$ref: "#/components/schemas/Grant"}
    Channel:
      type: object
      required: [low_mhz, high_mhz]
      properties:
        low_mhz: {$ref: "#/components/schemas/MHz"}
        high_mhz: {$ref: "#/components/schemas/MHz"}
    Beat:
      type: object
      required: [index, link]
      properties:
        index: {$ref: "#/components/schemas/Uint32"}
        link: {$ref: "#/components/schemas/Bytes32"}
    Grant:
      type: object
      description: A channel. Only a heartbeat's answer lets a device transmit. meter is the latest link that the band manager holds.
      required: [grant_token, channel, max_eirp, grant_expire_time, meter]
      properties:
        grant_token: {$ref: "#/components/schemas/Token"}
        channel: {$ref: "#/components/schemas/Channel"}
        max_eirp: {type: integer, description: "In dBm/MHz."}
        grant_expire_time: {$ref: "#/components/schemas/Time"}
        meter: {$ref: "#/components/schemas/Beat"}
    Heartbeat:
      type: object
      description: A device's latest link, new or not.
      required: [session_id, grant_token, index, link]
      properties:
        session_id: {$ref: "#/components/schemas/Bytes32"}
        grant_token: {$ref: "#/components/schemas/Token"}
        index: {$ref: "#/components/schemas/Uint32"}
        link: {$ref: "#/components/schemas/Bytes32"}
    HeartbeatAnswer:
      type: object
      description: The lease ends at transmit_expire_time, read against time, which is the band manager's clock. It never begins before the session's start.
      required: [time, index, paid_ms]
      properties:
        refusal: {$ref: "#/components/schemas/Refusal"}
        time: {$ref: "#/components/schemas/Time"}
        transmit_expire_time: {$ref: "#/components/schemas/Time"}
        index: {$ref: "#/components/schemas/Uint32"}
        paid_ms: {type: integer, format: int64, description: "Air time paid for and not yet used."}
        free_channels: {type: array, items: {$ref: "#/components/schemas/Channel"}, description: "Where a suspended grant could move."}
    Relinquishment:
      type: object
      required: [session_id, grant_token]
      properties:
        session_id: {$ref: "#/components/schemas/Bytes32"}
        grant_token: {$ref: "#/components/schemas/Token"}
    EnrolmentBatch:
      type: object
      required: [batch]
      properties:
        batch: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Enrolment"}}
    RenewalBatch:
      type: object
      required: [batch]
      properties:
        batch: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Renewal"}}
    JoiningBatch:
      type: object
      required: [batch]
      properties:
        batch: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Joining"}}
    SyncBatch:
      type: object
      required: [batch]
      properties:
        batch: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Sync"}}
    AcceptanceBatch:
      type: object
      required: [batch]
      properties:
        batch: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Acceptance"}}
    AccessRequestBatch:
      type: object
      required: [batch]
      properties:
        batch: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/AccessRequest"}}
    HeartbeatBatch:
      type: object
      required: [batch]
      properties:
        batch: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Heartbeat"}}
    RelinquishmentBatch:
      type: object
      required: [batch]
      properties:
        batch: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Relinquishment"}}
    EnrolledList:
      type: object
      required: [answers]
      properties:
        answers: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Enrolled"}}
    RenewedList:
      type: object
      required: [answers]
      properties:
        answers: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Renewed"}}
    JoinedList:
      type: object
      required: [answers]
      properties:
        answers: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Joined"}}
    SyncedList:
      type: object
      required: [answers]
      properties:
        answers: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Synced"}}
    OutcomeList:
      type: object
      required: [answers]
      properties:
        answers: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Outcome"}}
    NonceList:
      type: object
      required: [answers]
      properties:
        answers: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Bytes32"}}
    AccessAnswerList:
      type: object
      required: [answers]
      properties:
        answers: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/AccessAnswer"}}
    HeartbeatAnswerList:
      type: object
      required: [answers]
      properties:
        answers: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/HeartbeatAnswer"}}
