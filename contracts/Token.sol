// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";

/// @title The token that pays for air time
/// @notice Only the regulator, who deployed it, can mint.
contract Token is ERC20 {
    /// @notice The supply's cap, which lets every balance fit in 64 bits.
    uint256 public constant CAP = type(uint64).max;

    /// @notice The account that mints.
    address public immutable REGULATOR = msg.sender;

    error NotRegulator();
    error CapExceeded();

    constructor() ERC20("SpexPay", "SPX") {}

    /// @notice Creates tokens for an account.
    function mint(address to, uint256 amount) external {
        if (msg.sender != REGULATOR) revert NotRegulator();
        if (amount > CAP - totalSupply()) revert CapExceeded();
        _mint(to, amount);
    }

    /// @inheritdoc ERC20
    function decimals() public pure override returns (uint8) {
        return 6;
    }
}
