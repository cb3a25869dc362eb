// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {HashChain} from "./HashChain.sol";

/// @notice What an issuer commits to. With the chain's ID and the escrow's address, they hash to the session ID.
struct Terms {
    address issuer;
    address bandManager;
    uint32 limit;
    uint64 unitPrice;
    uint64 deposit;
    uint64 expiry;
    uint8 hash;
    bytes32 binding;
}

/// @notice One entry of an open.
struct Opening {
    Terms terms;
    bytes32 root;
}

/// @notice One entry of a claim. With `release` it is the session's last.
struct Claim {
    Terms terms;
    uint32 index;
    bytes32 link;
    bool release;
}

/// @title Holds issuers' deposits and pays band managers by the beat
/// @notice It has no owner, pause or upgrade. Every call takes a batch and moves tokens once, to or from
/// the caller. A bad entry changes nothing and emits Refused; a batch of only bad entries reverts.
/// @dev Sums are unchecked: no batch can hold enough 64-bit amounts to overflow 256 bits.
contract Escrow is ReentrancyGuardTransient {
    using SafeERC20 for IERC20;

    /// @notice The longest chain, all of which one transaction can claim.
    uint256 public constant MAX_LIMIT = 10_000;

    uint256 private constant KECCAK256 = 0;
    uint256 private constant SHA256 = 1;

    // A slot is the first 28 bytes of the last link, 3 bytes of index and a byte of these flags.
    uint256 private constant OPENED = 1;
    uint256 private constant REVOKED = 2;
    uint256 private constant RELEASED = 4;
    uint256 private constant CLOSED = 8;
    uint256 private constant FLAGS = 0xff;
    uint256 private constant TIP = ~uint256(0xffffffff);

    bytes4 private constant ACCEPTED = 0;

    /// @notice The only token that this escrow holds.
    IERC20 public immutable TOKEN;

    // A slot is never cleared, so an ID is used once, ever.
    mapping(bytes32 id => uint256 slot) private _slots;

    /// @notice An issuer locked a deposit.
    event Opened(bytes32 indexed id, Terms terms, bytes32 root);
    /// @notice A band manager was paid up to `index`. A release without new beats has no link and no payout.
    event Claimed(bytes32 indexed id, uint32 index, bytes32 link, uint64 payout, bool released);
    /// @notice The issuer asks band managers to end the session's service.
    event Revoked(bytes32 indexed id);
    /// @notice The issuer took back what was not spent.
    event Closed(bytes32 indexed id, uint64 refund);
    /// @notice An entry was left out. The reason is the selector of one of the errors below.
    event Refused(bytes32 indexed id, bytes4 reason);

    error NotIssuer();
    error NotBandManager();
    error IdUsed();
    error NoBandManager();
    error BadLimit();
    error BadDeposit();
    error UnknownHash();
    error Expired();
    error NotOpened();
    error AlreadyClosed();
    error AlreadyReleased();
    error AlreadyRevoked();
    error NotNewer();
    error PastLimit();
    error BeyondDeposit();
    error ForgedLink();
    error TooEarly();
    error EmptyBatch();
    error InexactTransfer();

    constructor(IERC20 token) {
        TOKEN = token;
    }

    /// @notice Opens sessions and takes their deposits from the caller, their issuer.
    function open(Opening[] calldata openings) external nonReentrant {
        uint256 deposits;
        bytes4 verdict = EmptyBatch.selector;
        for (uint256 i; i < openings.length; ++i) {
            Opening calldata entry = openings[i];
            bytes32 id = sessionId(entry.terms);
            (bytes4 reason, uint256 deposit) = _open(id, entry);
            verdict = _tally(verdict, id, reason);
            unchecked {
                deposits += deposit;
            }
        }
        _requireAccepted(verdict);

        uint256 held = _held();
        TOKEN.safeTransferFrom(msg.sender, address(this), deposits);
        if (_held() != held + deposits) revert InexactTransfer();
    }

    /// @notice Pays the caller, the sessions' band manager, for the beats up to each link.
    function claim(Claim[] calldata claims) external nonReentrant {
        uint256 payouts;
        bytes4 verdict = EmptyBatch.selector;
        for (uint256 i; i < claims.length; ++i) {
            Claim calldata entry = claims[i];
            bytes32 id = sessionId(entry.terms);
            (bytes4 reason, uint256 payout) = _claim(id, entry);
            verdict = _tally(verdict, id, reason);
            unchecked {
                payouts += payout;
            }
        }
        _requireAccepted(verdict);
        _pay(payouts);
    }

    /// @notice Flags sessions as revoked. Their beats stay claimable and their deposits locked.
    function revoke(Terms[] calldata sessions) external nonReentrant {
        bytes4 verdict = EmptyBatch.selector;
        for (uint256 i; i < sessions.length; ++i) {
            bytes32 id = sessionId(sessions[i]);
            verdict = _tally(verdict, id, _revoke(id, sessions[i]));
        }
        _requireAccepted(verdict);
    }

    /// @notice Refunds to the caller, the issuer, what released or expired sessions did not spend.
    function close(Terms[] calldata sessions) external nonReentrant {
        uint256 refunds;
        bytes4 verdict = EmptyBatch.selector;
        for (uint256 i; i < sessions.length; ++i) {
            Terms calldata terms = sessions[i];
            bytes32 id = sessionId(terms);
            (bytes4 reason, uint256 refund) = _close(id, terms);
            verdict = _tally(verdict, id, reason);
            unchecked {
                refunds += refund;
            }
        }
        _requireAccepted(verdict);
        _pay(refunds);
    }

    /// @notice One session's state. It is all zero for an unused ID.
    function session(
        bytes32 id
    ) external view returns (bool opened, bool revoked, bool released, bool closed, uint32 index, bytes28 tip) {
        uint256 slot = _slots[id];
        opened = slot & OPENED != 0;
        revoked = slot & REVOKED != 0;
        released = slot & RELEASED != 0;
        closed = slot & CLOSED != 0;
        index = uint32(_index(slot));
        tip = bytes28(bytes32(slot));
    }

    /// @notice Many sessions' slots, as they are stored.
    function slots(bytes32[] calldata ids) external view returns (bytes32[] memory found) {
        found = new bytes32[](ids.length);
        for (uint256 i; i < ids.length; ++i) found[i] = bytes32(_slots[ids[i]]);
    }

    /// @notice keccak256(abi.encode(chain ID, escrow, terms)).
    /// @dev The terms are hashed as they came. Opening checks every field's padding, so terms
    /// with stray bits name a session that can never exist.
    function sessionId(Terms calldata terms) public view returns (bytes32 id) {
        assembly ("memory-safe") {
            let input := mload(0x40)
            mstore(input, chainid())
            mstore(add(input, 32), address())
            calldatacopy(add(input, 64), terms, 256)
            id := keccak256(input, 320)
        }
    }

    function _open(bytes32 id, Opening calldata entry) private returns (bytes4 reason, uint256 deposit) {
        Terms calldata terms = entry.terms;
        if (msg.sender != terms.issuer) return (NotIssuer.selector, 0);
        if (_slots[id] != 0) return (IdUsed.selector, 0);
        if (terms.bandManager == address(0)) return (NoBandManager.selector, 0);
        if (terms.limit == 0 || terms.limit > MAX_LIMIT) return (BadLimit.selector, 0);
        if (terms.unitPrice == 0 || terms.deposit < terms.unitPrice) return (BadDeposit.selector, 0);
        if (terms.hash > SHA256) return (UnknownHash.selector, 0);
        if (block.timestamp >= terms.expiry) return (Expired.selector, 0);

        _slots[id] = (uint256(entry.root) & TIP) | OPENED;
        emit Opened(id, terms, entry.root);
        return (ACCEPTED, terms.deposit);
    }

    function _claim(bytes32 id, Claim calldata entry) private returns (bytes4 reason, uint256 payout) {
        Terms calldata terms = entry.terms;
        uint256 slot = _slots[id];
        if (msg.sender != terms.bandManager) return (NotBandManager.selector, 0);
        if (slot == 0) return (NotOpened.selector, 0);
        if (slot & CLOSED != 0) return (AlreadyClosed.selector, 0);
        if (slot & RELEASED != 0) return (AlreadyReleased.selector, 0);
        if (block.timestamp >= terms.expiry) return (Expired.selector, 0);

        uint256 last = _index(slot);
        uint256 index = entry.index;
        if (index <= last) {
            if (!entry.release) return (NotNewer.selector, 0);
            // Nothing is bought, so no link is checked: a band manager that lost its records can still release.
            _slots[id] = slot | RELEASED;
            emit Claimed(id, uint32(last), 0, 0, true);
            return (ACCEPTED, 0);
        }
        if (index > terms.limit) return (PastLimit.selector, 0);
        unchecked {
            if (index * terms.unitPrice > terms.deposit) return (BeyondDeposit.selector, 0);
            payout = (index - last) * terms.unitPrice;
        }
        bytes32 reached = terms.hash == KECCAK256
            ? HashChain.rewindKeccak256(id, entry.link, index, last)
            : HashChain.rewindSha256(id, entry.link, index, last);
        if (uint256(reached) & TIP != slot & TIP) return (ForgedLink.selector, 0);

        _slots[id] = (uint256(entry.link) & TIP) | (index << 8) | (slot & FLAGS) | (entry.release ? RELEASED : 0);
        emit Claimed(id, uint32(index), entry.link, uint64(payout), entry.release);
    }

    function _revoke(bytes32 id, Terms calldata terms) private returns (bytes4 reason) {
        uint256 slot = _slots[id];
        if (msg.sender != terms.issuer) return NotIssuer.selector;
        if (slot == 0) return NotOpened.selector;
        if (slot & CLOSED != 0) return AlreadyClosed.selector;
        if (slot & REVOKED != 0) return AlreadyRevoked.selector;

        _slots[id] = slot | REVOKED;
        emit Revoked(id);
    }

    function _close(bytes32 id, Terms calldata terms) private returns (bytes4 reason, uint256 refund) {
        uint256 slot = _slots[id];
        if (msg.sender != terms.issuer) return (NotIssuer.selector, 0);
        if (slot == 0) return (NotOpened.selector, 0);
        if (slot & CLOSED != 0) return (AlreadyClosed.selector, 0);
        if (slot & RELEASED == 0 && block.timestamp < terms.expiry) return (TooEarly.selector, 0);

        // No claim goes beyond the deposit, so this cannot underflow.
        unchecked {
            refund = terms.deposit - _index(slot) * terms.unitPrice;
        }
        _slots[id] = slot | CLOSED;
        emit Closed(id, uint64(refund));
    }

    /// @dev A batch's verdict is ACCEPTED once any entry is, and until then the first entry's reason.
    function _tally(bytes4 verdict, bytes32 id, bytes4 reason) private returns (bytes4) {
        if (reason == ACCEPTED) return ACCEPTED;
        emit Refused(id, reason);
        return verdict == EmptyBatch.selector ? reason : verdict;
    }

    /// @dev A token that charged the escrow a fee would be spending other sessions' deposits.
    function _pay(uint256 amount) private {
        if (amount == 0) return;
        uint256 held = _held();
        TOKEN.safeTransfer(msg.sender, amount);
        if (_held() + amount != held) revert InexactTransfer();
    }

    function _held() private view returns (uint256) {
        return TOKEN.balanceOf(address(this));
    }

    function _requireAccepted(bytes4 verdict) private pure {
        if (verdict == ACCEPTED) return;
        assembly ("memory-safe") {
            mstore(0, verdict)
            revert(0, 4)
        }
    }

    function _index(uint256 slot) private pure returns (uint256) {
        return uint24(slot >> 8);
    }
}
