openapi: 3.1.0
info:
  title: sidelink-gw
  version: "1"
security: [{}, {token: []}]
paths:
  /api/v1/accept:
    post:
      summary: Accept a call that waits for an answer
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties: {group: {type: string, description: 'the GROUP, by ID or short name'}, type: {type: string, description: 'the call''s TYPE: basic, imminent-peril, emergency or broadcast'}, user: {type: string, description: 'the USER of a private call, by ID or short name'}, video: {type: boolean, description: MCVideo instead of MCPTT}}
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/alert:
    post:
      summary: Raise an emergency alert
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties: {group: {type: string, description: 'the GROUP, by ID or short name'}, video: {type: boolean, description: MCVideo instead of MCPTT}}
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/broadcast:
    post:
      summary: Start a broadcast call, in which only this radio talks
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties: {group: {type: string, description: 'the GROUP, by ID or short name'}, video: {type: boolean, description: MCVideo instead of MCPTT}}
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/call:
    post:
      summary: Start or join a group call without talking
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties: {group: {type: string, description: 'the GROUP, by ID or short name'}, type: {type: string, description: 'the call''s TYPE: basic, imminent-peril, emergency or broadcast'}, video: {type: boolean, description: MCVideo instead of MCPTT}}
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/cancel-alert:
    post:
      summary: Cancel our emergency alert, on all groups unless one is named
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties: {group: {type: string, description: 'the GROUP, by ID or short name'}, video: {type: boolean, description: MCVideo instead of MCPTT}}
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/capture:
    get:
      summary: Download the capture
      responses: {"200": {description: pcapng, content: {application/octet-stream: {schema: {type: string}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/downgrade:
    post:
      summary: End a call's emergency or imminent peril
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties: {group: {type: string, description: 'the GROUP, by ID or short name'}, user: {type: string, description: 'the USER of a private call, by ID or short name'}, video: {type: boolean, description: MCVideo instead of MCPTT}}
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/events:
    get:
      summary: Follow the events; detail=true adds messages and transitions
      parameters: [{name: detail, in: query, schema: {type: string}}]
      responses: {"200": {description: Each data line is one event, content: {text/event-stream: {schema: {$ref: '#/components/schemas/event.Event'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/hangup:
    post:
      summary: Leave a call
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties: {group: {type: string, description: 'the GROUP, by ID or short name'}, type: {type: string, description: 'the call''s TYPE: basic, imminent-peril, emergency or broadcast'}, user: {type: string, description: 'the USER of a private call, by ID or short name'}, video: {type: boolean, description: MCVideo instead of MCPTT}}
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/journal:
    get:
      summary: Download the journal
      responses: {"200": {description: A ZIP archive, content: {application/octet-stream: {schema: {type: string}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/login:
    post:
      summary: Exchange the token for a cookie
      responses: {"204": {description: 'The cookie is set, if a token is needed'}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/openapi.yaml:
    get:
      summary: This file
      responses: {"200": {description: OpenAPI 3.1}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/position:
    post:
      summary: Set the position that alerts carry
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required:
                - position
              properties: {position: {type: string, description: 'latitude,longitude[,altitude] or none; put -- before a minus sign'}}
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/press:
    post:
      summary: Press PTT, starting a call if there is none
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties: {group: {type: string, description: 'the GROUP, by ID or short name'}, type: {type: string, description: 'the call''s TYPE: basic, imminent-peril, emergency or broadcast'}, user: {type: string, description: 'the USER of a private call, by ID or short name'}, video: {type: boolean, description: MCVideo instead of MCPTT}}
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/priority:
    post:
      summary: Set the floor priority of our presses
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required:
                - priority
              properties: {priority: {type: string, description: a number from 0 to 255}}
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/private:
    post:
      summary: Start a private call
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required:
                - user
              properties: {manual: {type: boolean, description: 'ring, and wait for the callee''s user to accept'}, type: {type: string, description: 'the call''s TYPE: basic or emergency'}, user: {type: string, description: 'the USER of a private call, by ID or short name'}, video: {type: boolean, description: MCVideo instead of MCPTT}}
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/pull:
    post:
      summary: Call a user and have that radio send video
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required:
                - user
              properties: {manual: {type: boolean, description: 'ring, and wait for the callee''s user to accept'}, user: {type: string, description: 'the USER of a private call, by ID or short name'}}
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/push:
    post:
      summary: Call a user and send video
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required:
                - user
              properties: {manual: {type: boolean, description: 'ring, and wait for the callee''s user to accept'}, user: {type: string, description: 'the USER of a private call, by ID or short name'}}
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/queue-position:
    post:
      summary: Ask for our place in the floor queue
      requestBody:
        content:
          application/json:
            schema:
              type: object
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/reject:
    post:
      summary: Reject a call that waits for an answer
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties: {group: {type: string, description: 'the GROUP, by ID or short name'}, type: {type: string, description: 'the call''s TYPE: basic, imminent-peril, emergency or broadcast'}, user: {type: string, description: 'the USER of a private call, by ID or short name'}, video: {type: boolean, description: MCVideo instead of MCPTT}}
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/release:
    post:
      summary: Release PTT, or stop sending video
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties: {video: {type: boolean, description: MCVideo instead of MCPTT}}
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/remote-push:
    post:
      summary: Ask a user's radio to send video to another user or a group
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required:
                - user
              properties: {group: {type: string, description: 'the GROUP, by ID or short name'}, to: {type: string, description: 'the USER who is to get the video (default: this radio)'}, user: {type: string, description: 'the USER of a private call, by ID or short name'}}
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/select:
    post:
      summary: Choose the group that PTT talks on
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required:
                - group
              properties: {group: {type: string, description: 'the GROUP, by ID or short name'}}
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/status:
    get:
      summary: The radio's state
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/talk:
    get:
      summary: A WebSocket for commands, status, events and speech; a press ends with it
      responses: {"101": {description: See docs/api.md}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/upgrade:
    post:
      summary: Make a call an emergency or imminent peril call
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties: {group: {type: string, description: 'the GROUP, by ID or short name'}, type: {type: string, description: 'the new TYPE: emergency or imminent-peril'}, user: {type: string, description: 'the USER of a private call, by ID or short name'}, video: {type: boolean, description: MCVideo instead of MCPTT}}
      responses: {"200": {description: The status, content: {application/json: {schema: {$ref: '#/components/schemas/gateway.Status'}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /api/v1/video:
    get:
      summary: One sender's video, from its next keyframe
      parameters: [{name: group, in: query, schema: {type: string}}, {name: user, in: query, schema: {type: string}}]
      responses: {"200": {description: Fragmented MP4, content: {video/mp4: {schema: {type: string}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /healthz:
    get:
      summary: Whether the radio can work; needs no token
      responses: {"200": {description: ok, content: {text/plain: {schema: {type: string}}}}, "503": {description: 'The faults, one on each line', content: {text/plain: {schema: {type: string}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
  /metrics:
    get:
      summary: Metrics for Prometheus
      responses: {"200": {description: The metrics, content: {text/plain: {schema: {type: string}}}}, default: {description: A refusal, content: {application/json: {schema: {$ref: '#/components/schemas/console.problem'}}}}}
components:
  securitySchemes:
    token:
      type: http
      scheme: bearer
  schemas:
    audio.PortStatus:
      type: object
      properties: {card: {type: string}, delay_ns: {type: integer}, dropped: {type: integer}, fault: {type: string}, inserted: {type: integer}, peak_dbfs: {type: number}, rms_dbfs: {type: number}}
    audio.Status:
      type: object
      properties: {input: {$ref: '#/components/schemas/audio.PortStatus'}, output: {$ref: '#/components/schemas/audio.PortStatus'}}
    console.problem:
      type: object
      properties: {error: {type: string}}
    event.Burst:
      type: object
      properties: {buffer_ns: {type: integer}, frames: {type: integer}, jitter_ns: {type: integer}, lost: {type: integer}, packets: {type: integer}, ssrc: {type: integer}}
    event.Event:
      type: object
      properties: {address: {type: string}, broadcast: {type: integer}, burst: {$ref: '#/components/schemas/event.Burst'}, call_type: {type: string}, cause: {type: string}, count: {type: integer}, delay_ns: {type: integer}, detail: {type: string}, event: {type: string}, from: {type: string}, group: {type: string}, location: {$ref: '#/components/schemas/geo.Position'}, machine: {type: string}, message: {type: string}, mono_ns: {type: integer}, octets: {type: string}, peer: {type: string}, position: {type: integer}, radio: {type: string}, service: {type: string}, time: {type: string}, to: {type: string}, trigger: {type: string}, user: {type: string}}
    gateway.AlertStatus:
      type: object
      properties: {group: {type: string}, location: {$ref: '#/components/schemas/geo.Position'}, organization: {type: string}, user: {type: string}, video: {type: boolean}}
    gateway.CallStatus:
      type: object
      properties: {call_id: {type: integer}, call_type: {type: string}, codec: {type: string}, established: {type: boolean}, floor: {type: string}, group: {type: string}, incoming: {type: boolean}, originator: {type: string}, peer: {type: string}, queue: {type: array, items: {type: string}}, senders: {type: array, items: {type: string}}, state: {type: string}, talker: {type: string}, video: {type: boolean}}
    gateway.ClockStatus:
      type: object
      properties: {detail: {type: string}, trusted: {type: boolean}}
    gateway.InputStatus:
      type: object
      properties: {active: {type: boolean}, fault: {type: string}, high: {type: boolean}, ignored: {type: boolean}, line: {type: string}, name: {type: string}}
    gateway.KeyStatus:
      type: object
      properties: {expiry: {type: string}, gmk_id: {type: string}, group: {type: string}}
    gateway.LinkStatus:
      type: object
      properties: {detail: {type: string}, unheard: {type: boolean}, up: {type: boolean}}
    gateway.NetworkStatus:
      type: object
      properties: {detail: {type: string}, pairs: {type: array, items: {$ref: '#/components/schemas/gateway.PairStatus'}}, pre_established: {type: boolean}, registered: {type: boolean}, security: {type: string}, server: {type: string}, user: {type: string}}
    gateway.PairStatus:
      type: object
      properties: {call: {type: string}, call_type: {type: string}, group: {type: string}, network_group: {type: string}, packets_from_network: {type: integer}, packets_lost: {type: integer}, packets_to_network: {type: integer}, refusal: {type: string}, relaying: {type: string}, talker: {type: string}}
    gateway.PeerStatus:
      type: object
      properties: {address: {type: string}, user: {type: string}}
    gateway.Status:
      type: object
      properties: {alerts: {type: array, items: {$ref: '#/components/schemas/gateway.AlertStatus'}}, audio: {$ref: '#/components/schemas/audio.Status'}, calls: {type: array, items: {$ref: '#/components/schemas/gateway.CallStatus'}}, clock: {$ref: '#/components/schemas/gateway.ClockStatus'}, drops: {type: object, additionalProperties: {type: integer}}, gps: {$ref: '#/components/schemas/geo.Fix'}, groups: {type: array, items: {type: string}}, inputs: {type: array, items: {$ref: '#/components/schemas/gateway.InputStatus'}}, keys: {type: array, items: {$ref: '#/components/schemas/gateway.KeyStatus'}}, link: {$ref: '#/components/schemas/gateway.LinkStatus'}, microphone_fault: {type: string}, network: {$ref: '#/components/schemas/gateway.NetworkStatus'}, peers: {type: array, items: {$ref: '#/components/schemas/gateway.PeerStatus'}}, position: {$ref: '#/components/schemas/geo.Position'}, position_source: {type: string}, pressed: {type: boolean}, priority: {type: integer}, private_fault: {type: string}, security: {type: string}, selected: {type: string}, sidelink: {$ref: '#/components/schemas/sidelink.Status'}, talking: {type: boolean}, target: {type: string}, uptime_ns: {type: integer}, user: {type: string}, video: {$ref: '#/components/schemas/gateway.VideoStatus'}}
    gateway.VideoStatus:
      type: object
      properties: {camera: {type: boolean}, frames_dropped: {type: integer}, pressed: {type: boolean}, sending: {type: boolean}}
    geo.Fix:
      type: object
      properties: {detail: {type: string}, state: {type: string}}
    geo.Position:
      type: object
      properties: {accuracy_m: {type: number}, altitude_m: {type: number}, latitude: {type: number}, longitude: {type: number}, time: {type: integer}}
    modemlink.Counters:
      type: object
      properties: {late: {type: integer}, overflows: {type: integer}, resyncs: {type: integer}, scis: {type: integer}, underflows: {type: integer}, unfollowed: {type: integer}}
    pc5.Stats:
      type: object
      properties: {blocks_failed: {type: integer}, blocks_received: {type: integer}, blocks_sent: {type: integer}, grants: {type: integer}, malformed: {type: integer}, queue_full: {type: integer}, stale_signalling: {type: integer}, stale_speech: {type: integer}, stale_video: {type: integer}, undeciphered: {type: integer}}
    sidelink.Peer:
      type: object
      properties: {address: {type: string}, blocks: {type: integer}, l2_id: {type: integer}, missed: {type: integer}, power_db: {type: number}, silence_ns: {type: integer}, snr_db: {type: number}}
    sidelink.Status:
      type: object
      properties: {detail: {type: string}, layer2: {$ref: '#/components/schemas/pc5.Stats'}, modem: {type: string}, offset_hz: {type: number}, peers: {type: array, items: {$ref: '#/components/schemas/sidelink.Peer'}}, physical: {$ref: '#/components/schemas/modemlink.Counters'}, restarts: {type: integer}, slss_id: {type: integer}, state: {type: string}, stepped: {type: boolean}}
